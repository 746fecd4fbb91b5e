set(LIMPET_RELEASE_LIBRARY "" CACHE FILEPATH "liblimpet.a of release 1.0, to measure against")

# limpet_benchmark(<target> <program> ...): as limpet_tool. Given the library of release 1.0, it
# also makes <program>-1.0, the same program on that library.
function(limpet_benchmark target program)
  limpet_tool(${target} ${program} ${ARGN})
  if(LIMPET_RELEASE_LIBRARY)
    limpet_tool(${target}_release ${program}-1.0 ${ARGN})
    # Linked first and whole, it leaves nothing for the linker to take from today's library.
    target_link_options(${target}_release PRIVATE
      LINKER:--whole-archive,${LIMPET_RELEASE_LIBRARY},--no-whole-archive)
  endif()
endfunction()

add_subdirectory(common)
add_subdirectory(ycsb)
if(LIMPET_BENCHMARKS)
  add_subdirectory(albums)
  add_subdirectory(driver)
  add_subdirectory(micro)
  add_subdirectory(python)
endif()
