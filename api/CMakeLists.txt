limpet_module(api DEPENDS limpet_engine)
set(public_include $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_include_directories(limpet_api INTERFACE ${public_include})

get_property(modules GLOBAL PROPERTY LIMPET_MODULES)
list(TRANSFORM modules REPLACE ".+" "$<TARGET_OBJECTS:\\0>" OUTPUT_VARIABLE objects)

# All modules become one object. Both libraries hold a copy of it in which only limpet_* is
# global, so that no internal name can clash with one of the application's.
set(whole ${CMAKE_CURRENT_BINARY_DIR}/whole.o)
set(public ${CMAKE_CURRENT_BINARY_DIR}/limpet.o)
add_custom_command(OUTPUT ${public} ${whole}
  COMMAND ${CMAKE_C_COMPILER} ${limpet_merge_flags} -o ${whole} ${objects}
  COMMAND ${CMAKE_OBJCOPY} ${limpet_export_flags} ${whole} ${public}
  DEPENDS ${objects}
  COMMENT "Merging the modules of the library"
  COMMAND_EXPAND_LISTS VERBATIM)
add_custom_target(limpet_merge DEPENDS ${public} ${whole})
add_dependencies(limpet_merge ${modules})

add_library(limpet_whole STATIC EXCLUDE_FROM_ALL ${whole})
add_library(limpet_shared SHARED ${public})
add_library(limpet_static STATIC ${public})
foreach(target limpet_whole limpet_shared limpet_static)
  add_dependencies(${target} limpet_merge)
  set_target_properties(${target} PROPERTIES LINKER_LANGUAGE C)
  target_include_directories(${target} INTERFACE ${public_include})
  target_link_libraries(${target} PRIVATE ${limpet_libraries})
endforeach()

set(exports ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
target_link_options(limpet_shared PRIVATE LINKER:--version-script=${exports})
set_target_properties(limpet_shared PROPERTIES OUTPUT_NAME limpet EXPORT_NAME limpet
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} LINK_DEPENDS ${exports})
set_target_properties(limpet_static PROPERTIES OUTPUT_NAME limpet EXPORT_NAME static)

add_library(limpet::limpet ALIAS limpet_shared)
add_library(limpet::static ALIAS limpet_static)

if(LIMPET_PYTHON)
  add_subdirectory(python)
endif()
