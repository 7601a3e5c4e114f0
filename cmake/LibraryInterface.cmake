# What the shared library shows to the outside: its header, its soname and its symbols.

add_library(NewtonPOD::newtonpod ALIAS newtonpod)

# Its users see the public header and PETSc. SLEPc stays inside.
set_target_properties(newtonpod PROPERTIES
                      INTERFACE_INCLUDE_DIRECTORIES
                      "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>;$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>"
                      INTERFACE_LINK_LIBRARIES newtonpod::petsc)

# Before 1.0, a minor release may change the binary interface.
set_target_properties(newtonpod PROPERTIES VERSION ${PROJECT_VERSION}
                                           SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

# Hidden visibility alone would still export the standard library's template instances.
if(NOT APPLE)
  set(export_list "${CMAKE_CURRENT_LIST_DIR}/newtonpod.map")
  target_link_options(newtonpod PRIVATE "LINKER:--version-script=${export_list}" LINKER:--no-undefined)
  set_target_properties(newtonpod PROPERTIES LINK_DEPENDS "${export_list}")
endif()
