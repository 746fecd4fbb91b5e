limpet_find(sqlite3 sqlite3.h libsqlite3-dev)

add_library(limpet_albums_data STATIC album.c generator.c vocabulary.c)
target_link_libraries(limpet_albums_data PUBLIC limpet_bench_common)

limpet_benchmark(limpet_albums limpet-albums
  SOURCES answer.c dataset.c main.c operands.c phases.c queries.c store_limpet.c store_sqlite.c
          timing.c
  DEPENDS limpet_albums_data limpet::sqlite3 limpet::stemmer)
