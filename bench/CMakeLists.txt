add_subdirectory(common)
if(LIMPET_BENCHMARKS)
  add_subdirectory(albums)
endif()
