add_library(scale_fixtures STATIC store.c)
target_link_libraries(scale_fixtures PUBLIC limpet_api limpet_test_support)

# Slow builds use one in so many of the rows.
if(LIMPET_SANITIZE OR CMAKE_BUILD_TYPE STREQUAL "Debug")
  target_compile_definitions(scale_fixtures PUBLIC SCALE_THINNING=10)
else()
  target_compile_definitions(scale_fixtures PUBLIC SCALE_THINNING=1)
endif()

foreach(subject wide_partition budget query_cost cliff keeper diagnostics)
  limpet_test(scale_${subject}_test SOURCES ${subject}_test.c DEPENDS scale_fixtures)
endforeach()
limpet_threaded(scale_diagnostics_test scale_keeper_test)
