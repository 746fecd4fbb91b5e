# <subject>_test.c becomes the program crash_<subject>_test.
file(GLOB programs CONFIGURE_DEPENDS *_test.c)
file(GLOB fixtures CONFIGURE_DEPENDS *.c)
list(FILTER fixtures EXCLUDE REGEX "_test\\.c$")
add_library(crash_fixtures STATIC ${fixtures})
target_link_libraries(crash_fixtures PUBLIC limpet_api limpet_test_support)

# Slow builds run one in so many of the cases.
if(LIMPET_SANITIZE OR CMAKE_BUILD_TYPE STREQUAL "Debug")
  target_compile_definitions(crash_fixtures PUBLIC CRASH_TEST_THINNING=8)
else()
  target_compile_definitions(crash_fixtures PUBLIC CRASH_TEST_THINNING=1)
endif()

foreach(program ${programs})
  get_filename_component(subject ${program} NAME_WE)
  limpet_test(crash_${subject} SOURCES ${program} DEPENDS crash_fixtures)
endforeach()
limpet_threaded(crash_backup_test crash_pressure_test crash_read_only_test crash_tombstone_test
                crash_write_fault_test)
