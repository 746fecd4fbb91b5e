# What `cmake --install` puts in place. No installed file holds the prefix, so the tree can move.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(generated ${PROJECT_BINARY_DIR}/package)
set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/limpet)
set(manual ${PROJECT_SOURCE_DIR}/docs/man)

file(GLOB headers CONFIGURE_DEPENDS api/include/*.h)
file(GLOB library_pages CONFIGURE_DEPENDS ${manual}/*.3)
install(FILES ${headers} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES ${library_pages} DESTINATION ${CMAKE_INSTALL_MANDIR}/man3)
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY docs examples DESTINATION ${CMAKE_INSTALL_DOCDIR}
        PATTERN man EXCLUDE PATTERN CMakeLists.txt EXCLUDE)

file(RELATIVE_PATH pkgconfig_to_headers ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})

# Installs lib<library>, shared and static, with its files for CMake and for pkg-config.
function(limpet_install_library library description requires dependencies)
  foreach(kind shared static)
    install(TARGETS ${library}_${kind} EXPORT ${library}_${kind}
            INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
    install(EXPORT ${library}_${kind} NAMESPACE limpet:: DESTINATION ${package_directory})
  endforeach()
  set(private_libraries "")
  foreach(name ${dependencies})
    # Some libraries, such as yajl, give their static archive a name of its own.
    get_filename_component(folder ${LIMPET_${name}_LIBRARY} DIRECTORY)
    if(NOT EXISTS ${folder}/lib${name}.a AND EXISTS ${folder}/lib${name}_s.a)
      set(name ${name}_s)
    endif()
    string(APPEND private_libraries "-l${name} ")
  endforeach()
  configure_file(cmake/limpet.pc.in ${generated}/${library}.pc @ONLY)
  install(FILES ${generated}/${library}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

limpet_install_library(limpet "${PROJECT_DESCRIPTION}" "" "${limpet_library_names}")
get_property(companions GLOBAL PROPERTY LIMPET_COMPANIONS)
set(companion_library_names "")
foreach(name ${companions})
  get_property(description GLOBAL PROPERTY LIMPET_${name}_DESCRIPTION)
  get_property(dependencies GLOBAL PROPERTY LIMPET_${name}_LIBRARIES)
  limpet_install_library(limpet_${name} "${description}" limpet "${dependencies}")
  list(APPEND companion_library_names ${dependencies})
endforeach()

foreach(tool limpet_shell limpet_inspect limpet_ycsb limpet_torture)
  if(TARGET ${tool})
    get_target_property(program ${tool} OUTPUT_NAME)
    install(TARGETS ${tool})
    install(FILES ${manual}/${program}.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  endif()
endforeach()

configure_file(cmake/limpet-config.cmake.in ${generated}/limpet-config.cmake @ONLY)
write_basic_package_version_file(${generated}/limpet-config-version.cmake
                                 COMPATIBILITY SameMajorVersion)
install(FILES ${generated}/limpet-config.cmake ${generated}/limpet-config-version.cmake
        DESTINATION ${package_directory})
