# <module>/<subject>_test.c becomes the program <module>_<subject>_test. The folder's other C
# files are its fixtures.
foreach(module base model wal memtable sstable compaction sasi engine api)
  file(GLOB programs CONFIGURE_DEPENDS ${module}/*_test.c)
  file(GLOB fixtures CONFIGURE_DEPENDS ${module}/*.c)
  list(FILTER fixtures EXCLUDE REGEX "_test\\.c$")
  set(depends limpet_${module})
  if(fixtures)
    add_library(${module}_fixtures STATIC ${fixtures})
    target_link_libraries(${module}_fixtures PUBLIC limpet_${module} limpet_test_support)
    set(depends ${module}_fixtures)
  endif()
  foreach(program ${programs})
    get_filename_component(subject ${program} NAME_WE)
    limpet_test(${module}_${subject} SOURCES ${program} DEPENDS ${depends})
  endforeach()
endforeach()

target_link_libraries(sasi_column_check_test PRIVATE sstable_fixtures)

limpet_threaded(base_block_file_test base_work_test wal_real_file_test wal_writer_test
                memtable_scale_test sasi_index_build_test 
                sasi_search_model_test api_database_test api_read_path_test)
