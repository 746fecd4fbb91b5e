set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

# limpet_example(<name> <source> <line>...): a program, and a test that it prints these lines.
function(limpet_example name source)
  add_executable(example_${name} ${source})
  target_link_libraries(example_${name} PRIVATE limpet::limpet Threads::Threads)
  if(LIMPET_TESTS)
    list(JOIN ARGN "\n" expected)
    add_test(NAME example_${name}
             COMMAND ${CMAKE_COMMAND} -DPROGRAM=$<TARGET_FILE:example_${name}>
                     -DEXPECTED=${expected} -P ${PROJECT_SOURCE_DIR}/cmake/RunExample.cmake)
  endif()
endfunction()

limpet_example(search search.c
  "%IGHT%: [The Lighthouse Ledger] [Night Ferry]"
  "living rock: [Low Tide]"
  "sailed: [Night Ferry]")
limpet_example(batches batches.c
  "sensor 0: 500 high readings"
  "sensor 1: 500 high readings"
  "sensor 2: 500 high readings"
  "sensor 3: 500 high readings")
limpet_example(pages pages.c "page: 7 6 5" "page: 4 3 2" "page: 1" "now: 7 6")
limpet_example(files files.c
  "left out line 3: Low Tide"
  "2 rows"
  [[{"title":"The Lighthouse Ledger","year":1987}]]
  [[{"title":"Night Ferry","year":2004}]])
target_link_libraries(example_files PRIVATE limpet::transfer)

# The program in the README is its one block of C.
if(LIMPET_TESTS)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/README.md)
  file(READ ${PROJECT_SOURCE_DIR}/README.md readme)
  string(REGEX MATCH "```c\n([^`]*)```" block "${readme}")
  file(GENERATE OUTPUT readme.c CONTENT "${CMAKE_MATCH_1}")
  limpet_example(readme ${CMAKE_CURRENT_BINARY_DIR}/readme.c "Night Ferry")
endif()
