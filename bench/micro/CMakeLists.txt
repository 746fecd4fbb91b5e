enable_language(CXX)
limpet_find(benchmark benchmark/benchmark.h libbenchmark-dev)

# Unlike the other programs, it reaches inside the library.
limpet_tool(limpet_micro limpet-micro
  SOURCES analyzers.c harness.cpp postings.c row_fetch.c sample.c write_path.c
  DEPENDS limpet_engine limpet_albums_data limpet::benchmark)
set_target_properties(limpet_micro PROPERTIES CXX_STANDARD 17 CXX_EXTENSIONS OFF)
