# What Li, Lin and Hsu report: expectations only, never results. `ours` is a path into data/results/.
# A tolerance is half the paper's last digit for a bound, a point for an efficiency, and our own judgement for a
# claim that the paper makes in words. `better` is the direction in which a difference counts in our favour.
# A claim with `holds` is an inequality.
claims:
  d_in_small: {text: "D_in^opt at D_out 16λ", paper: 8, tolerance: 0.5, unit: λ, digits: 1, ours: bounds/small/bounds/d_in_opt}
  d_in_large: {text: "D_in^opt at D_out 50λ", paper: 25, tolerance: 0.5, unit: λ, digits: 1, ours: bounds/large/bounds/d_in_opt}
  li_hsu_small: {text: "Li & Hsu thickness at 16λ (calibrates our window)", paper: 1.7, tolerance: 0.05, unit: λ, digits: 2, ours: bounds/small/bounds/h_min_li_hsu}
  li_hsu_large: {text: "Li & Hsu thickness at 50λ", paper: 5, tolerance: 0.5, unit: λ, digits: 2, ours: bounds/large/bounds/h_min_li_hsu}
  miller_small: {text: "Miller thickness at 16λ", paper: 4, tolerance: 0.05, unit: λ, digits: 2, ours: bounds/small/bounds/h_min_miller}
  miller_large: {text: "Miller thickness at 50λ", paper: 4.5, tolerance: 0.05, unit: λ, digits: 2, ours: bounds/large/bounds/h_min_miller}
  ipr_small: {text: "Miller thickness by IPR at 16λ", paper: 1.1, tolerance: 0.05, unit: λ, digits: 2, ours: bounds/small/bounds/h_min_miller_by_counting/ipr}
  ipr_large: {text: "Miller thickness by IPR at 50λ", paper: 1.3, tolerance: 0.05, unit: λ, digits: 2, ours: bounds/large/bounds/h_min_miller_by_counting/ipr}
  best_aperture: {text: "Fig. 2(a): D_in of the best design", paper: 8, tolerance: 0.5, unit: λ, digits: 1, ours: derived/best_d_in}
  tight: {text: "Fig. 2(a): largest gap to N_eff/N_in from D_in^opt on", paper: 0, tolerance: 0.05, ours: derived/gap_to_bound}
  reached: {text: "Fig. 2(b): ⟨SR·T⟩ over N_eff/N_in at Miller's thickness", paper: 1, tolerance: 0.03, ours: derived/share_of_bound_at_miller}
  sr_t: {text: "Fig. 3: ⟨SR·T⟩", paper: 0.90, tolerance: 0.01, better: higher, ours: fig3/graded/grids/fd/mean_sr_t}
  t: {text: "Fig. 3: ⟨T⟩", paper: 0.98, tolerance: 0.01, better: higher, ours: fig3/graded/grids/fd/mean_t}
  sr: {text: "Fig. 3: ⟨SR⟩", paper: 0.92, tolerance: 0.01, better: higher, ours: fig3/graded/grids/fd/mean_sr}
  fwhm: {text: "Fig. 3: FWHM", paper: 0.55, tolerance: 0.02, unit: λ, ours: fig3/graded/grids/fd/mean_fwhm}
  focusing: {text: "Fig. 3: focusing efficiency", paper: 0.8847, tolerance: 0.01, better: higher, ours: fig3/graded/grids/fd/mean_focusing_efficiency}
  focusing_window: {text: "The same within 3 × 0.55λ (spectral, λ/10)", paper: 0.8847, tolerance: 0.01, better: higher, ours: fig3/graded/focusing_in_paper_window}
  binary: {text: "Fig. 3: ⟨SR·T⟩ of our binary lens", paper: 0.90, tolerance: 0.01, better: higher, ours: fig3/design/grids/fd/mean_sr_t}
  saturates: {text: "Fig. 1(b): focusing efficiency over its limit (spectral, λ/10)", paper: 1, tolerance: 0.05, ours: derived/share_of_focusing_limit}
  guided: {text: "Fig. 4: lead in ⟨SR·T⟩ over every unguided lens (spectral, λ/10)", paper: 0, holds: above, ours: derived/lead_over_unguided}
  earlier: {text: "Table S1: best earlier efficiency across a FOV, NA ≥ 0.5", paper: 0.5, holds: below, digits: 2, ours: derived/earlier_high_na}
  on_axis: {text: "Table S2: lead in focusing efficiency (spectral, λ/10)", paper: 0, holds: above, ours: derived/lead_over_on_axis}
  time: {text: "One start on one core (median; different machines)", paper: 780, tolerance: 30, unit: " min", digits: 1, better: lower, ours: derived/minutes_a_start}
  memory: {text: "Peak memory of one start", paper: 2.5, tolerance: 0.05, unit: " GiB", digits: 2, better: lower, ours: benchmark/design_run/gib}

# Other figures that the report quotes.
quoted:
  starts: 100
  resolution: 40
  # Measured with `metalens evaluate` on the authors' published lens, which we may not distribute.
  their_lens: {sr_t: 0.901, sr_t_finer: 0.870, finer: 80, sr_t_rounded: 0.151, grey: 0.44, fwhm: 0.483, focusing: 0.870, focusing_window: 0.884}
