cmake_minimum_required(VERSION 3.16)
project(limpet VERSION 1.0.0 LANGUAGES C
        DESCRIPTION "An embeddable LSM storage engine with SSTable-attached secondary indexes")

set(limpet_top_level OFF)
if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  set(limpet_top_level ON)
endif()
if(limpet_top_level AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

option(LIMPET_TOOLS "Build the shell, the other tools and the examples" ${limpet_top_level})
option(LIMPET_TESTS "Build the tests (needs cmocka)" OFF)
option(LIMPET_BENCHMARKS "Build the benchmarks against the peers that are installed" OFF)
option(LIMPET_STRICT "Treat warnings as errors" OFF)
set(LIMPET_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

include(cmake/Settings.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Modules.cmake)

# In layer order: a folder includes only folders before it.
foreach(module base model wal memtable sstable compaction sasi engine api)
  add_subdirectory(${module})
endforeach()

if(LIMPET_TOOLS)
  add_subdirectory(tools)
  add_subdirectory(bench)
  add_subdirectory(examples)
endif()
if(LIMPET_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
