if(NOT TARGET limpet_shell)
  return()
endif()

add_library(shell_fixtures STATIC fixture.c)
target_link_libraries(shell_fixtures PUBLIC limpet_shell_parts limpet_test_support)
target_compile_definitions(shell_fixtures PUBLIC
  SHELL_PROGRAM="$<TARGET_FILE:limpet_shell>"
  INSPECT_PROGRAM="$<TARGET_FILE:limpet_inspect>")

file(GLOB programs CONFIGURE_DEPENDS *_test.c)
foreach(program ${programs})
  get_filename_component(subject ${program} NAME_WE)
  limpet_test(shell_${subject} SOURCES ${program} DEPENDS shell_fixtures)
  add_dependencies(shell_${subject} limpet_shell limpet_inspect)
endforeach()
