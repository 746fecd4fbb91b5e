limpet_find(sqlite3 sqlite3.h libsqlite3-dev)

limpet_benchmark(limpet_driver limpet-driver
  SOURCES engine_limpet.c engine_sqlite.c job.c main.c records.c
  DEPENDS limpet_bench_common limpet::sqlite3)
