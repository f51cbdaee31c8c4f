# For conda and Binder. The packages are those of pyproject.toml, at the versions in constraints.txt.
name: fishery-replications
channels:
  - conda-forge
dependencies:
  - python=3.11
  - make
  - pip
  - pip:
      - --constraint constraints.txt
      - casadi>=3.7
      - click>=8.2
      - filelock>=3.16
      - ipykernel>=6.29
      - ipywidgets>=8.1
      - jinja2>=3.1
      - jupyterlab>=4.2
      - latex2mathml>=3.77
      - lazy-loader>=0.4
      - matplotlib>=3.10
      - mistune>=3.1
      - nbconvert>=7.16
      - nbformat>=5.10
      - numba>=0.61
      - numpy>=2.1
      - papermill>=2.6
      - python-flint>=0.8
      - python-libsbml>=5.20
      - pyyaml>=6.0
      - rich>=13.9
      - scipy>=1.15
      - sympy>=1.14
      - -e .
