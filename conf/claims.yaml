# What Li, Lin and Hsu report: expectations only, never results. `ours` is a path into data/results/, or under
# replica/ into the findings of manuscript/numbers.py. manuscript/scoreboard.py has the one rule for tolerances.
# A claim with `holds` is an inequality, and a `calibrated` one was used to fit a setting of ours.
claims:
  d_in_small: {text: "Peak of N_eff/N_in at D_out 16λ", paper: 8, unit: λ, digits: 1, ours: bounds/small/peak}
  d_in_large: {text: "Peak of N_eff/N_in at D_out 50λ", paper: 25, unit: λ, digits: 1, ours: bounds/large/peak}
  li_hsu_small: {text: "Li & Hsu thickness at 16λ", paper: 1.7, calibrated: true, unit: λ, digits: 2, ours: bounds/small/bounds/h_min_li_hsu}
  li_hsu_large: {text: "Li & Hsu thickness at 50λ", paper: 5, unit: λ, digits: 2, ours: bounds/large/bounds/h_min_li_hsu}
  miller_small: {text: "Miller thickness at 16λ", paper: 4, unit: λ, digits: 2, ours: bounds/small/bounds/h_min_miller}
  miller_large: {text: "Miller thickness at 50λ", paper: 4.5, unit: λ, digits: 2, ours: bounds/large/bounds/h_min_miller}
  ipr_small: {text: "Miller thickness by IPR at 16λ", paper: 1.1, unit: λ, digits: 2, ours: bounds/small/bounds/h_min_miller_by_counting/ipr}
  ipr_large: {text: "Miller thickness by IPR at 50λ", paper: 1.3, unit: λ, digits: 2, ours: bounds/large/bounds/h_min_miller_by_counting/ipr}
  best_aperture: {text: "Fig. 2(a): D_in of the best design", paper: 8, unit: λ, digits: 1, ours: replica/best_d_in}
  tight: {text: "Fig. 2(a): ⟨SR·T⟩ over N_eff/N_in from D_in^opt on, furthest from 1", paper: 1, ours: replica/furthest_share_of_bound}
  thin: {text: "Fig. 2(b): best ⟨SR·T⟩ below Li & Hsu's thickness, over that at Miller's", paper: 0.9, holds: below, ours: replica/too_thin_over_thick}
  reached: {text: "Fig. 2(b): ⟨SR·T⟩ over N_eff/N_in at Miller's thickness", paper: 1, ours: replica/share_of_bound_at_miller}
  sr_t: {text: "Fig. 3: ⟨SR·T⟩", paper: 0.90, ours: replica-fig3/final/mean_sr_t}
  worst: {text: "Fig. 3: worst angle (measured on their lens)", paper: 0.882, ours: replica-fig3/final/min_sr_t}
  sr_t_fd: {text: "Fig. 3: ⟨SR·T⟩ when designed on their differences", paper: 0.90, ours: replica-fig3-fd/final/mean_sr_t}
  t: {text: "Fig. 3: ⟨T⟩", paper: 0.98, ours: replica-fig3/final/mean_t}
  sr: {text: "Fig. 3: ⟨SR⟩", paper: 0.92, ours: replica-fig3/final/mean_sr}
  fwhm: {text: "Fig. 3: FWHM", paper: 0.55, unit: λ, ours: replica-fig3/final/mean_fwhm}
  focusing: {text: "Fig. 3: focusing efficiency within 3 × 0.55λ", paper: 0.8847, ours: replica-fig3/final/focusing_in_paper_window}
  saturates: {text: "Fig. 1(b): focusing efficiency over its limit", paper: 1, ours: replica/share_of_focusing_limit}
  guided: {text: "Fig. 4: lead in ⟨SR·T⟩ over every unguided lens", paper: 0, holds: above, ours: replica/lead_over_unguided}
  on_axis: {text: "Table S2: lead in focusing efficiency, within 3 × 0.55λ", paper: 0, holds: above, ours: replica/lead_over_on_axis}

# Other figures that the report quotes.
quoted:
  starts: 100
  hours: 13
  resolution: 40
  # Measured with `metalens evaluate` on the authors' published lens, which we may not distribute.
  their_lens: {sr_t: 0.901, worst: 0.882, sr_t_finer: 0.870, finer: 80, sr_t_rounded: 0.151, grey: 0.44, fwhm: 0.483, focusing: 0.870, focusing_window: 0.884}

# What `dvc metrics show` prints.
headlines:
  replica_mean: replica-fig3/final/mean_sr_t
  replica_worst: replica-fig3/final/min_sr_t
  graded_mean: fig3/graded/mean_sr_t
  binary_mean: fig3/final/mean_sr_t
  layers_mean: layers-fig3/final/grids/finer/mean_sr_t
  layers_worst: layers-fig3/final/grids/finer/min_sr_t
  ten_layers_mean: layers/count-10/final/grids/finer/mean_sr_t
  ceiling: bounds/large/bounds/certified_ceiling
