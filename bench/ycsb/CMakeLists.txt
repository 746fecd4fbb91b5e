add_library(limpet_ycsb_driver STATIC client.c distribution.c properties.c record.c workload.c)
target_link_libraries(limpet_ycsb_driver PUBLIC limpet_bench_common)

limpet_benchmark(limpet_ycsb limpet-ycsb SOURCES main.c binding_limpet.c
                 DEPENDS limpet_ycsb_driver)

if(LIMPET_BENCHMARKS)
  limpet_find(rocksdb rocksdb/c.h librocksdb-dev)
  limpet_tool(rocksdb_ycsb rocksdb-ycsb SOURCES main.c binding_rocksdb.c
              DEPENDS limpet_ycsb_driver limpet::rocksdb)
endif()
