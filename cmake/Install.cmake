# Install rules, the pkg-config file and the CMake package. All of them can be moved to another prefix.
#
# The library works only with the build of PETSc that it was linked with, so both descriptions name that build
# outright, where a fresh search could find another.

include(CMakePackageConfigHelpers)

set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/NewtonPOD")
install(TARGETS newtonpod EXPORT NewtonPODTargets LIBRARY DESTINATION "${CMAKE_INSTALL_LIBDIR}")
install(FILES include/newtonpod.h TYPE INCLUDE)
install(EXPORT NewtonPODTargets NAMESPACE NewtonPOD:: DESTINATION "${package_folder}")

get_property(petsc_includes TARGET newtonpod::petsc PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
get_property(petsc_libraries TARGET newtonpod::petsc PROPERTY INTERFACE_LINK_LIBRARIES)
get_property(petsc_definitions TARGET newtonpod::petsc PROPERTY INTERFACE_COMPILE_DEFINITIONS)

configure_file(cmake/NewtonPODConfig.cmake.in NewtonPODConfig.cmake @ONLY)
write_basic_package_version_file(NewtonPODConfigVersion.cmake COMPATIBILITY SameMinorVersion)
install(FILES "${PROJECT_BINARY_DIR}/NewtonPODConfig.cmake" "${PROJECT_BINARY_DIR}/NewtonPODConfigVersion.cmake"
        DESTINATION "${package_folder}")

list(TRANSFORM petsc_includes PREPEND -I)
list(TRANSFORM petsc_definitions PREPEND -D)
list(TRANSFORM petsc_libraries REPLACE "^(/.*)/lib([^/]+)\\.(so|dylib)$" "-L\\1 -l\\2")
list(TRANSFORM petsc_libraries REPLACE "^([^-/])" "-l\\1")
string(JOIN " " petsc_cflags ${petsc_includes} ${petsc_definitions})
string(JOIN " " petsc_libs ${petsc_libraries})
file(RELATIVE_PATH pc_to_prefix "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_PREFIX}")
string(REGEX REPLACE "/$" "" pc_to_prefix "${pc_to_prefix}")
file(RELATIVE_PATH prefix_to_lib "${CMAKE_INSTALL_PREFIX}" "${CMAKE_INSTALL_FULL_LIBDIR}")
file(RELATIVE_PATH prefix_to_include "${CMAKE_INSTALL_PREFIX}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
configure_file(cmake/newtonpod.pc.in newtonpod.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/newtonpod.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")

if(PROJECT_IS_TOP_LEVEL)
  set(documents "${CMAKE_INSTALL_DATAROOTDIR}/doc/newtonpod")
  install(FILES README.md DESTINATION "${documents}" OPTIONAL)
  install(DIRECTORY docs DESTINATION "${documents}")
  include(DebianPackage)
endif()
