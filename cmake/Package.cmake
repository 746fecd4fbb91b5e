# `cpack` in the build directory makes one .deb of everything that Install.cmake installs.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "Limpet maintainers" CACHE STRING "The Maintainer field of the .deb")
set(CPACK_PACKAGE_DESCRIPTION
    "Limpet is a C library that stores rows and searches them with a subset of CQL.
This package holds the libraries, the headers, the shell and the manual.")
set(CPACK_STRIP_FILES ON)

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION database)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS_PRIVATE_DIRS ${CMAKE_LIBRARY_OUTPUT_DIRECTORY})
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")

# Only static linking needs these.
set(development_packages "")
foreach(name ${limpet_library_names} ${companion_library_names})
  get_property(package GLOBAL PROPERTY LIMPET_${name}_PACKAGE)
  list(APPEND development_packages ${package})
endforeach()
list(REMOVE_DUPLICATES development_packages)
list(JOIN development_packages ", " CPACK_DEBIAN_PACKAGE_SUGGESTS)

include(CPack)
