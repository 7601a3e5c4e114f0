# `make package`: one Debian package with everything that is installed.

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME newtonpod)
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "A plugin that adds the SNES and KSP types newtonpod to PETSc programs.
They take steps in a subspace learnt from earlier solutions.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "petsc-dev, python3-h5py, python3-matplotlib")

# dpkg wants a maintainer: whoever builds the package, named as for Debian's own tools.
if(DEFINED ENV{DEBFULLNAME} AND DEFINED ENV{DEBEMAIL})
  set(CPACK_DEBIAN_PACKAGE_MAINTAINER "$ENV{DEBFULLNAME} <$ENV{DEBEMAIL}>")
else()
  set(CPACK_DEBIAN_PACKAGE_MAINTAINER "unspecified")
endif()

include(CPack)
