# The jobs' environment with `--sdm conda`. Snakemake copies this file alone, so it names every library itself.
# By hand, from a checkout: conda env create -f envs/redtop.yaml && conda activate redtop && pip install --no-deps .
name: redtop
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - affine==3.0.1
      - cftime==1.6.7
      - dask[array,distributed]==2026.11.0
      - deflate==0.9.0
      - jinja2==3.1.6
      - matplotlib==3.11.2
      - netCDF4==1.7.6
      - numba==0.68.1
      - numpy==2.4.6
      - pandas==3.1.2
      - pillow==13.0.0
      - pydantic==2.14.4
      - pyfive==1.3.1
      - pyogrio==0.13.0
      - pyproj==3.7.2
      - python-calamine==0.11.0
      - pyyaml==6.0.5
      - rasterio==1.4.4
      - requests==2.34.2
      - rich==15.0.0
      - scipy==1.17.1
      - shapely==2.2.0
      - snakemake==9.27.2
      - typer==0.29.5
      - xarray==2026.9.0
      - zarr==3.1.6
