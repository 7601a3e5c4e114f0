# DOLFINx, and what it takes to build newtonpod beside it. DOLFINx decides the version of PETSc.
#
#   micromamba create -y -f environment.yml && micromamba activate newtonpod
#   pip install --no-build-isolation .
name: newtonpod
channels:
  - conda-forge
  - nodefaults
dependencies:
  - fenics-dolfinx>=0.10
  - petsc=*=real*
  - petsc4py
  - slepc
  - c-compiler
  - cxx-compiler
  - cmake
  - make
  - ninja
  - pkg-config
  - pip
  - scikit-build-core
  - gtest
  - pytest
