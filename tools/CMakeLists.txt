# limpet_tool(<target> <program> SOURCES <file>... [DEPENDS <target>...]): a program that uses the
# public header alone, linked statically so that it runs from the build tree and from anywhere.
function(limpet_tool target program)
  cmake_parse_arguments(tool "" "" "SOURCES;DEPENDS" ${ARGN})
  add_executable(${target} ${tool_SOURCES})
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${program})
  target_link_libraries(${target} PRIVATE ${tool_DEPENDS} limpet_tools_common)
endfunction()

file(GLOB lists CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */CMakeLists.txt)
foreach(list ${lists})
  get_filename_component(folder ${list} DIRECTORY)
  add_subdirectory(${folder})
endforeach()
