limpet_tool(limpet_inspect limpet-inspect SOURCES main.c)
