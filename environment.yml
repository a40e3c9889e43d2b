# The same versions as `make` installs. From the top of the checkout: conda env create -f environment.yml
name: metalens
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --requirement requirements.txt
      - --editable .
