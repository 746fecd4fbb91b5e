# cmake -DPROGRAM=<path> -DEXPECTED=<text> -P RunExample.cmake
#
# Runs an example twice in a new directory, so that it both creates and reopens its database.
set(directory ${PROGRAM}.run)
file(REMOVE_RECURSE ${directory})
file(MAKE_DIRECTORY ${directory})
foreach(run first second)
  execute_process(COMMAND ${PROGRAM} database WORKING_DIRECTORY ${directory}
                  RESULT_VARIABLE result OUTPUT_VARIABLE output)
  if(NOT result EQUAL 0 OR NOT output STREQUAL "${EXPECTED}\n")
    message(FATAL_ERROR "The ${run} run ended with ${result} and printed:\n${output}")
  endif()
endforeach()
file(REMOVE_RECURSE ${directory})
