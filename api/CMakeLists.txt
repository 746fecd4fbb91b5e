limpet_module(api DEPENDS limpet_engine)
set(public_include $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_include_directories(limpet_api INTERFACE ${public_include})

get_property(objects GLOBAL PROPERTY LIMPET_OBJECTS)
set(libraries Threads::Threads limpet::uring limpet::zstd limpet::xxhash limpet::stemmer
              limpet::utf8proc limpet::unistring m)

# The archive holds one merged object in which only limpet_* is global, so that no internal name
# can clash with one of the application's.
set(merged ${CMAKE_CURRENT_BINARY_DIR}/limpet.o)
add_custom_command(OUTPUT ${merged}
  COMMAND ${CMAKE_C_COMPILER} -r -nostdlib -o ${merged} ${objects}
  COMMAND ${CMAKE_OBJCOPY} --localize-hidden ${merged}
  DEPENDS limpet_api ${objects}
  COMMENT "Merging the objects of liblimpet.a"
  COMMAND_EXPAND_LISTS VERBATIM)

add_library(limpet_shared SHARED ${objects})
add_library(limpet_static STATIC ${merged})
foreach(target limpet_shared limpet_static)
  set_target_properties(${target} PROPERTIES OUTPUT_NAME limpet LINKER_LANGUAGE C)
  target_include_directories(${target} INTERFACE ${public_include})
  target_link_libraries(${target} PRIVATE ${libraries})
endforeach()

set(exports ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
target_link_options(limpet_shared PRIVATE LINKER:--version-script=${exports})
set_target_properties(limpet_shared PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} LINK_DEPENDS ${exports})

add_library(limpet::limpet ALIAS limpet_shared)
add_library(limpet::static ALIAS limpet_static)
