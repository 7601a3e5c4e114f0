"""The sweep over PETSc's ts examples behind `make sweep`. docs/benchmarks.md describes it."""
