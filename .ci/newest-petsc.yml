# The newest PETSc and SLEPc of conda-forge, with no framework to hold them back.
name: newtonpod-newest
channels:
  - conda-forge
  - nodefaults
dependencies:
  - petsc>=3.26 real*
  - petsc4py
  - slepc
  - c-compiler
  - cxx-compiler
  - cmake
  - make
  - pkg-config
  - gtest
  - pytest
