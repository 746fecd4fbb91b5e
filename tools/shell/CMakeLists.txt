limpet_find(edit histedit.h libedit-dev)
file(GLOB sources CONFIGURE_DEPENDS *.c)
list(FILTER sources EXCLUDE REGEX "/main\\.c$")
add_library(limpet_shell_parts STATIC ${sources})
target_link_libraries(limpet_shell_parts
  PUBLIC limpet::transfer_static limpet_tools_common limpet::edit limpet::utf8proc)
limpet_tool(limpet_shell limpet SOURCES main.c DEPENDS limpet_shell_parts)
