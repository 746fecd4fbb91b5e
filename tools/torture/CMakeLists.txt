file(GLOB sources CONFIGURE_DEPENDS *.c)
limpet_tool(limpet_torture limpet-torture SOURCES ${sources})
