limpet_test(kill_registry_test SOURCES registry_test.c registry.c DEPENDS limpet::static)
limpet_test(kill_directory_test SOURCES directory_test.c process.c DEPENDS limpet_api)
limpet_test(kill_readers_test SOURCES readers_test.c process.c DEPENDS limpet_api)

if(TARGET limpet_torture)
  add_test(NAME kill_torture COMMAND limpet_torture --kills 30)
  add_test(NAME kill_torture_keeps_out COMMAND limpet_torture --directory ${CMAKE_CURRENT_BINARY_DIR})
  set_tests_properties(kill_torture_keeps_out PROPERTIES
                       PASS_REGULAR_EXPRESSION "cannot make a new directory")
endif()
