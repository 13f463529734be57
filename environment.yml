# RAPIDS with a C++ compiler. In the checkout:
#   conda env create -f environment.yml && conda activate gpu-overcomm && pip install .
name: gpu-overcomm
channels: [rapidsai, conda-forge]
dependencies:
  - python>=3.11,<3.15
  - cuda-version>=13.0,<=13.3 # for a driver before 580: >=12.2,<=12.9
  - cudf>=25.10 # from rapidsai
  - cugraph>=25.10 # from rapidsai
  - cupy>=13.6
  - cxx-compiler
  - cmake>=3.26
  - ninja
  - bokeh>=3.6
  - lazy-loader>=0.4
  - networkx>=3.4
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.3
  - pyarrow>=19
  - python-isal>=1.7
  - rich>=13
  - scipy>=1.14
  - threadpoolctl>=3.5
  - typer>=0.16
  - pip
