# conda env create -f envs/redtop.yaml && conda activate redtop && pip install -c envs/requirements.txt .
name: redtop
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
