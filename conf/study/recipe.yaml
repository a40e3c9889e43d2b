# What `metalens design` does with no settings: Fig. 3's spec, with aperture and thickness from our own bounds.
effort: single
points:
  default: []
