# Two releases of a stand-in stemmer: shared with and without a build id, and linked statically.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
set(stem_bytes_old 6)
set(stem_bytes_new 8)

function(limpet_search_once name stemmer)
  add_executable(search_once_${name} search_once.c)
  target_include_directories(search_once_${name} PRIVATE ${PROJECT_SOURCE_DIR}/api/include)
  target_link_options(search_once_${name} PRIVATE LINKER:--no-as-needed)
  target_link_libraries(search_once_${name} PRIVATE ${stemmer} limpet_api)
  set_target_properties(search_once_${name} PROPERTIES SKIP_BUILD_RPATH ON)
endfunction()

foreach(release old new)
  add_library(stemmer_${release}_objects OBJECT stand_in_stemmer.c)
  target_include_directories(stemmer_${release}_objects PRIVATE ${LIMPET_stemmer_INCLUDE})
  target_compile_definitions(stemmer_${release}_objects PRIVATE STEM_BYTES=${stem_bytes_${release}})
  # A library without a build id is hashed whole, which a sanitizer's red zones would forbid.
  target_compile_options(stemmer_${release}_objects PRIVATE -fPIC -fvisibility=default
                                                            -fno-sanitize=all)
  limpet_search_once(${release} stemmer_${release}_objects)
  foreach(folder ${release} ${release}_without_id)
    add_library(stemmer_${folder} SHARED $<TARGET_OBJECTS:stemmer_${release}_objects>)
    set_target_properties(stemmer_${folder} PROPERTIES
      OUTPUT_NAME stand_in_stemmer LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/${folder})
    add_dependencies(search_once_${release} stemmer_${folder})
  endforeach()
  target_link_options(stemmer_${release} PRIVATE LINKER:--build-id)
  target_link_options(stemmer_${release}_without_id PRIVATE LINKER:--build-id=none)
endforeach()
limpet_search_once(shared stemmer_old)

add_test(NAME stemmer_change_test
         COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/stemmer_change_test.sh ${CMAKE_CURRENT_BINARY_DIR})
