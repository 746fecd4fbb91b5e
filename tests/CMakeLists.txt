limpet_find(cmocka cmocka.h libcmocka-dev)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

# limpet_test(<name> SOURCES <file>... DEPENDS <target>...): one cmocka program, run by CTest.
function(limpet_test name)
  cmake_parse_arguments(test "" "" "SOURCES;DEPENDS" ${ARGN})
  add_executable(${name} ${test_SOURCES})
  target_link_libraries(${name} PRIVATE ${test_DEPENDS} limpet_test_support)
  add_test(NAME ${name} COMMAND ${name})
endfunction()

# limpet_threaded(<test>...): the tests that `tools/dev sanitize` runs under ThreadSanitizer.
add_custom_target(threaded_tests)
function(limpet_threaded)
  set_property(TEST ${ARGN} APPEND PROPERTY LABELS threaded)
  add_dependencies(threaded_tests ${ARGN})
endfunction()

file(GLOB lists CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */CMakeLists.txt)
foreach(list ${lists})
  get_filename_component(folder ${list} DIRECTORY)
  add_subdirectory(${folder})
endforeach()
