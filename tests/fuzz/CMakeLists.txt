# <subject>_fuzz.c becomes fuzz_<subject>_test, which runs its seeds and some mutations of them,
# and with LIMPET_FUZZ also the libFuzzer program fuzz_<subject>.
add_library(fuzz_support STATIC block_patch.c sample.c)
target_link_libraries(fuzz_support PUBLIC limpet_api limpet_test_support)
target_include_directories(fuzz_support PUBLIC ${PROJECT_SOURCE_DIR}/api/include)
add_library(fuzz_replay OBJECT replay.c)
target_link_libraries(fuzz_replay PRIVATE limpet_test_support)
add_custom_target(fuzzers)

function(limpet_fuzzer subject)
  add_library(fuzz_${subject}_objects OBJECT ${subject}_fuzz.c)
  target_link_libraries(fuzz_${subject}_objects PUBLIC ${ARGN} limpet_test_support)
  limpet_test(fuzz_${subject}_test SOURCES $<TARGET_OBJECTS:fuzz_replay>
              DEPENDS fuzz_${subject}_objects)
  if(LIMPET_FUZZ)
    add_executable(fuzz_${subject} libfuzzer.c)
    target_link_libraries(fuzz_${subject} PRIVATE fuzz_${subject}_objects)
    target_link_options(fuzz_${subject} PRIVATE -fsanitize=fuzzer)
    add_dependencies(fuzzers fuzz_${subject} fuzz_${subject}_test)
  endif()
endfunction()

file(GLOB subjects CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_fuzz.c)
list(TRANSFORM subjects REPLACE "_fuzz\\.c$" "")
if(import IN_LIST subjects)
  limpet_fuzzer(import limpet::transfer_static)
endif()
list(REMOVE_ITEM subjects csv import)
foreach(subject ${subjects})
  limpet_fuzzer(${subject} fuzz_support)
endforeach()
if(TARGET limpet_shell_parts)
  limpet_fuzzer(csv limpet_shell_parts)
endif()

target_link_libraries(fuzz_sstable_objects PUBLIC sstable_fixtures)
target_compile_definitions(fuzz_sstable_objects PRIVATE
  VERSION_1_DIRECTORY="${PROJECT_SOURCE_DIR}/tests/compatibility/v1/database")

limpet_test(fuzz_disorder_test SOURCES disorder_test.c DEPENDS fuzz_support)
