if(NOT TARGET limpet_python)
  return()
endif()

add_test(NAME python_test COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/run.sh ${PROJECT_BINARY_DIR})
