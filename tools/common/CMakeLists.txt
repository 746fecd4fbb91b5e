file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(limpet_tools_common STATIC ${sources})
target_include_directories(limpet_tools_common PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(limpet_tools_common PUBLIC limpet::static)
