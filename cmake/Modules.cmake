# limpet_module(<name> [DEPENDS <target>...])
#
# Makes the current folder's C files into the internal archive limpet_<name>, which unit tests
# link, and adds their objects to the public libraries.
function(limpet_module name)
  cmake_parse_arguments(module "" "" "DEPENDS" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
  if(NOT sources)
    add_library(limpet_${name} INTERFACE)
    target_link_libraries(limpet_${name} INTERFACE ${module_DEPENDS})
    return()
  endif()
  add_library(limpet_${name}_objects OBJECT ${sources})
  target_include_directories(limpet_${name}_objects PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(limpet_${name}_objects PRIVATE ${module_DEPENDS})

  add_library(limpet_${name} STATIC $<TARGET_OBJECTS:limpet_${name}_objects>)
  target_include_directories(limpet_${name} INTERFACE ${PROJECT_SOURCE_DIR})
  target_link_libraries(limpet_${name} PUBLIC ${module_DEPENDS})
  set_property(GLOBAL APPEND PROPERTY LIMPET_OBJECTS $<TARGET_OBJECTS:limpet_${name}_objects>)
endfunction()
