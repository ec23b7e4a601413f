# From a checkout: conda env create -f envs/redtop.yaml && conda activate redtop && pip install --no-deps .
name: redtop
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
