# The Python and Fortran examples need no place here: their first lines say how to run them.
foreach(example porous_medium continuation)
  add_executable(${example} ${example}.c)
  target_link_libraries(${example} PRIVATE NewtonPOD::newtonpod)
endforeach()
