# limpet_module(<name> [DEPENDS <target>...])
#
# Compiles the current folder's C files for the public libraries, and makes the target
# limpet_<name>, through which unit tests reach the module's internal functions. A subfolder with
# a CMakeLists.txt of its own is no part of the module.
function(limpet_module name)
  cmake_parse_arguments(module "" "" "DEPENDS" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
  file(GLOB separate_lists CONFIGURE_DEPENDS */CMakeLists.txt)
  foreach(list ${separate_lists})
    get_filename_component(folder ${list} DIRECTORY)
    file(GLOB_RECURSE separate_sources ${folder}/*.c)
    list(REMOVE_ITEM sources "" ${separate_sources})
  endforeach()
  set(objects limpet_${name}_objects)
  add_library(${objects} OBJECT ${sources})
  target_include_directories(${objects} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_options(${objects} PRIVATE ${limpet_module_flags})
  target_link_libraries(${objects} PRIVATE ${limpet_libraries})
  set_property(GLOBAL APPEND PROPERTY LIMPET_MODULES ${objects})

  if(limpet_lto)
    # Machine code exists only for the library as a whole.
    add_library(limpet_${name} INTERFACE)
    target_link_libraries(limpet_${name} INTERFACE limpet_whole)
  else()
    add_library(limpet_${name} STATIC EXCLUDE_FROM_ALL $<TARGET_OBJECTS:${objects}>)
  endif()
  target_include_directories(limpet_${name} INTERFACE ${PROJECT_SOURCE_DIR})
  target_link_libraries(limpet_${name} INTERFACE ${module_DEPENDS})
endfunction()
