# A companion is a public library built on limpet.h alone. It keeps its own dependencies, so that
# a program that does not use it does not link them.
#
# limpet_companion(<name> DESCRIPTION <text> SOURCES <file>... [LIBRARIES <name>...])
#
# Makes liblimpet_<name>, as limpet::<name> (shared) and limpet::<name>_static, whose header is
# api/include/limpet_<name>.h. Both export only limpet_*. Unit tests reach the other functions
# through limpet_<name>_internals. LIBRARIES are names that were given to limpet_find, in link order.
function(limpet_companion name)
  cmake_parse_arguments(companion "" "DESCRIPTION" "SOURCES;LIBRARIES" ${ARGN})
  set(base limpet_${name})
  list(TRANSFORM companion_LIBRARIES PREPEND limpet:: OUTPUT_VARIABLE libraries)
  list(APPEND libraries Threads::Threads m)

  add_library(${base}_objects OBJECT ${companion_SOURCES})
  target_include_directories(${base}_objects PRIVATE ${PROJECT_SOURCE_DIR}
                                                     ${PROJECT_SOURCE_DIR}/api/include)
  target_compile_options(${base}_objects PRIVATE ${limpet_module_flags})
  target_link_libraries(${base}_objects PRIVATE ${libraries})

  set(whole ${CMAKE_CURRENT_BINARY_DIR}/${base}_whole.o)
  set(public ${CMAKE_CURRENT_BINARY_DIR}/${base}.o)
  add_custom_command(OUTPUT ${public} ${whole}
    COMMAND ${CMAKE_C_COMPILER} ${limpet_merge_flags} -o ${whole} $<TARGET_OBJECTS:${base}_objects>
    COMMAND ${CMAKE_OBJCOPY} ${limpet_export_flags} ${whole} ${public}
    DEPENDS $<TARGET_OBJECTS:${base}_objects>
    COMMENT "Merging the objects of lib${base}"
    COMMAND_EXPAND_LISTS VERBATIM)
  add_custom_target(${base}_merge DEPENDS ${public} ${whole})
  add_dependencies(${base}_merge ${base}_objects)

  add_library(${base}_internals STATIC EXCLUDE_FROM_ALL ${whole})
  add_library(${base}_shared SHARED ${public})
  add_library(${base}_static STATIC ${public})
  foreach(kind internals shared static)
    add_dependencies(${base}_${kind} ${base}_merge)
    set_target_properties(${base}_${kind} PROPERTIES LINKER_LANGUAGE C)
  endforeach()
  target_include_directories(${base}_internals INTERFACE ${PROJECT_SOURCE_DIR})
  target_link_libraries(${base}_internals PUBLIC limpet_static ${libraries})
  target_link_libraries(${base}_shared PUBLIC limpet_shared PRIVATE ${libraries})
  target_link_libraries(${base}_static PUBLIC limpet_static PRIVATE ${libraries})

  set(exports ${PROJECT_SOURCE_DIR}/api/exports.map)
  target_link_options(${base}_shared PRIVATE LINKER:--version-script=${exports})
  set_target_properties(${base}_shared PROPERTIES OUTPUT_NAME ${base} EXPORT_NAME ${name}
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} LINK_DEPENDS ${exports}
    INSTALL_RPATH $ORIGIN)
  set_target_properties(${base}_static PROPERTIES OUTPUT_NAME ${base} EXPORT_NAME ${name}_static)
  add_library(limpet::${name} ALIAS ${base}_shared)
  add_library(limpet::${name}_static ALIAS ${base}_static)

  set_property(GLOBAL APPEND PROPERTY LIMPET_COMPANIONS ${name})
  set_property(GLOBAL PROPERTY LIMPET_${name}_LIBRARIES ${companion_LIBRARIES})
  set_property(GLOBAL PROPERTY LIMPET_${name}_DESCRIPTION ${companion_DESCRIPTION})
endfunction()
