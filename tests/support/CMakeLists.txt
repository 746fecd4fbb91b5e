file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(limpet_test_support STATIC ${sources})
target_link_libraries(limpet_test_support PUBLIC limpet_base limpet::cmocka)
