# conf/ → data/plans → data/designs → data/results → figures/ → paper/
#
# Plans and designs are committed, so a fresh clone optimises nothing. Results are not, and every later stage has an
# output that is not, so a fresh clone simulates and draws everything again. Nothing needs a DVC remote.
vars:
  - conf/pipeline.yaml

stages:
  plan:
    cmd: metalens paper plan profile=${profile}
    deps:
      - conf/design.yaml
      - conf/lens
      - conf/optimizer
      - conf/profile/${profile}.yaml
      - conf/solver
      - conf/study
      - src/metalens/bounds
      - src/metalens/cli/plan.py
    outs:
      - data/plans: {cache: false}

  optimise:
    foreach: [methods, fig3, fig2a, fig2b, fig4a, fig4b, fig4c, gallery]
    do:
      cmd: metalens paper optimise ${item}
      deps:
        - data/plans/${item}.json
        - src/metalens/lens.py
        - src/metalens/optics/ideal.py
        - src/metalens/optics/ports.py
        - src/metalens/optics/spectrum.py
        - src/metalens/optics/spots.py
        - src/metalens/optimize
        - src/metalens/solver
      outs:
        # Kept until the new starts are all done.
        - data/designs/${item}: {cache: false, persist: true}

  simulate:
    foreach:
      bounds: data/plans
      fig2a: data/designs/fig2a
      fig2b: data/designs/fig2b
      fig3: data/designs/fig3
      fig4a: data/designs/fig4a
      fig4b: data/designs/fig4b
      fig4c: data/designs/fig4c
      gallery: data/designs/gallery
      methods: data/designs/methods
      progress: data/designs/fig3
      refined: data/designs/fig3
      sweep: data/designs/fig3
    do:
      cmd: metalens paper simulate ${key}
      deps:
        - ${item}
        - src/metalens/bounds
        - src/metalens/design.py
        - src/metalens/lens.py
        - src/metalens/optics
        - src/metalens/portrait.py
        - src/metalens/report.py
        - src/metalens/solver
        - src/metalens/study
      outs:
        - data/results/${key}.npz: {cache: false}

  figure:
    foreach:
      - fig1
      - fig2
      - fig3-graded
      - fig3-binary
      - fig4
      - supp-matrices
      - supp-thickness
      - supp-progress
      - supp-convergence
      - supp-field
      - supp-focusing
      - supp-histograms
      - ours-methods
      - ours-refinement
    do:
      cmd: metalens paper draw ${item}
      deps: &drawing
        - conf/figure/${item}.yaml
        - data/literature
        - data/results
        - src/metalens/manuscript/literature.py
        - src/metalens/manuscript/markup.py
        - src/metalens/plots
      outs:
        - figures/${item}.pdf: {cache: false}
        - figures/${item}.png: {cache: false}
        - figures/settings/${item}.yaml: {cache: false}

  video:
    foreach: [video1, video2]
    do:
      cmd: metalens paper draw ${item}
      deps: *drawing
      outs:
        - figures/${item}.mp4: {cache: false}
        - figures/settings/${item}.yaml: {cache: false}

  table:
    foreach: [table-s1, table-s2]
    do:
      cmd: metalens paper draw ${item}
      deps: *drawing
      outs:
        - figures/${item}.tex: {cache: false}
        - figures/${item}.md: {cache: false}
        - figures/settings/${item}.yaml: {cache: false}

  numbers:
    cmd: metalens paper numbers
    deps:
      - benchmarks/results.json
      - conf/claims.yaml
      - data/literature
      - data/results
      - src/metalens/manuscript
    outs:
      - docs/results.md: {cache: false}
      - paper/generated: {cache: false}
      - paper/scoreboard.md: {cache: false}
