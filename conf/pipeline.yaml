# The profile that `dvc repro` runs here. `make smoke` and `make full` set theirs in a copy of the project.
profile: paper
