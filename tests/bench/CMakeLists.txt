if(TARGET limpet_ycsb)
  limpet_test(ycsb_test SOURCES ycsb_test.c DEPENDS limpet_ycsb_driver)
  add_test(NAME ycsb_program_test
           COMMAND sh ${CMAKE_CURRENT_SOURCE_DIR}/ycsb_program_test.sh $<TARGET_FILE:limpet_ycsb>
                   ${PROJECT_SOURCE_DIR}/bench/ycsb/workloads)
endif()
