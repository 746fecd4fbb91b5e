add_library(limpet_bench_common STATIC bench.c folder.c histogram.c meter.c report.c)
target_link_libraries(limpet_bench_common PUBLIC limpet_tools_common Threads::Threads m)
