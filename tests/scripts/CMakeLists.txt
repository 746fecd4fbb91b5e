add_executable(script_test script_test.c script.c)
target_link_libraries(script_test PRIVATE limpet_api limpet_test_support)

file(GLOB scripts CONFIGURE_DEPENDS *.cql)
foreach(script ${scripts})
  get_filename_component(name ${script} NAME_WE)
  add_test(NAME script_${name} COMMAND script_test ${script})
endforeach()
