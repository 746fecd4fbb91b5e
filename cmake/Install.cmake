# What `cmake --install` puts in place. No installed file holds the prefix, so the tree can move.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(generated ${PROJECT_BINARY_DIR}/package)
set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/limpet)
set(manual ${PROJECT_SOURCE_DIR}/docs/man)

install(FILES api/include/limpet.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES ${manual}/limpet.3 DESTINATION ${CMAKE_INSTALL_MANDIR}/man3)
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY docs examples DESTINATION ${CMAKE_INSTALL_DOCDIR}
        PATTERN man EXCLUDE PATTERN CMakeLists.txt EXCLUDE)

foreach(kind shared static)
  install(TARGETS limpet_${kind} EXPORT limpet-${kind}
          INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(EXPORT limpet-${kind} NAMESPACE limpet:: FILE limpet_${kind}.cmake
          DESTINATION ${package_directory})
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

file(RELATIVE_PATH pkgconfig_to_headers ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(JOIN limpet_library_names " -l" private_libraries)
configure_file(cmake/limpet.pc.in ${generated}/limpet.pc @ONLY)
install(FILES ${generated}/limpet.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
