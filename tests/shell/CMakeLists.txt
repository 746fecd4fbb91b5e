if(NOT TARGET limpet_shell)
  return()
endif()

# The readers, writers and spellings of the import library, for tests that call them on memory.
set(parts csv_reader csv_writer json_reader json_split names options record spelling
          spelling_calendar spelling_count spelling_number string_buffer support)
list(TRANSFORM parts REPLACE ".+" "${PROJECT_SOURCE_DIR}/api/transfer/\\0.c")
add_library(transfer_parts STATIC ${parts})
target_include_directories(transfer_parts PUBLIC ${PROJECT_SOURCE_DIR}
                                                 ${PROJECT_SOURCE_DIR}/api/include)
target_link_libraries(transfer_parts PUBLIC limpet::yajl limpet::utf8proc)
target_link_libraries(fuzz_csv_objects PUBLIC transfer_parts)

add_library(shell_fixtures STATIC fixture.c)
target_link_libraries(shell_fixtures PUBLIC limpet_shell_parts limpet_test_support transfer_parts)
target_compile_definitions(shell_fixtures PUBLIC
  SHELL_PROGRAM="$<TARGET_FILE:limpet_shell>"
  INSPECT_PROGRAM="$<TARGET_FILE:limpet_inspect>")

file(GLOB programs CONFIGURE_DEPENDS *_test.c)
list(FILTER programs EXCLUDE REGEX "/memory_test\\.c$")
foreach(program ${programs})
  get_filename_component(subject ${program} NAME_WE)
  limpet_test(shell_${subject} SOURCES ${program} DEPENDS shell_fixtures)
  add_dependencies(shell_${subject} limpet_shell limpet_inspect)
endforeach()
limpet_threaded(shell_library_test)

# A copy of the import library whose allocations go to the test, which makes them fail.
set(starved ${CMAKE_CURRENT_BINARY_DIR}/libstarved_transfer.a)
set(allocators malloc calloc realloc strdup)
list(TRANSFORM allocators REPLACE ".+" "--redefine-sym=\\0=starved_\\0")
add_custom_command(OUTPUT ${starved}
  COMMAND ${CMAKE_OBJCOPY} ${allocators} $<TARGET_FILE:limpet_transfer_static> ${starved}
  DEPENDS limpet_transfer_static VERBATIM)
limpet_test(shell_memory_test SOURCES memory_test.c ${starved} DEPENDS ${starved} shell_fixtures)
# This makes the linker take that copy, which comes first, and not the one that the shell brings.
target_link_options(shell_memory_test PRIVATE LINKER:--undefined=limpet_import)
