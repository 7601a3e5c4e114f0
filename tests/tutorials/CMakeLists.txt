# Most tutorials are written for real scalars.
if(NOT NEWTONPOD_PETSC_COMPLEX)
  newtonpod_add_pytest(tutorials test_tutorials.py)
endif()
