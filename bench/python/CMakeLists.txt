limpet_tool(limpet_arrow_bench limpet-arrow-bench SOURCES arrow_in_c.c DEPENDS limpet_bench_common)
