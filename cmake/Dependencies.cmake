# Finds the libraries that the engine needs, as imported targets named limpet::<name>.
function(limpet_find name header package)
  if(TARGET limpet::${name})
    return()
  endif()
  set_property(GLOBAL PROPERTY LIMPET_${name}_PACKAGE ${package})
  find_path(LIMPET_${name}_INCLUDE ${header})
  find_library(LIMPET_${name}_LIBRARY ${name})
  if(NOT LIMPET_${name}_INCLUDE OR NOT LIMPET_${name}_LIBRARY)
    message(FATAL_ERROR "lib${name} is missing. On Debian or Ubuntu, install ${package}.")
  endif()
  add_library(limpet::${name} UNKNOWN IMPORTED GLOBAL)
  set_target_properties(limpet::${name} PROPERTIES
    IMPORTED_LOCATION ${LIMPET_${name}_LIBRARY}
    INTERFACE_INCLUDE_DIRECTORIES ${LIMPET_${name}_INCLUDE})
endfunction()

find_package(Threads REQUIRED)
limpet_find(uring liburing.h liburing-dev)
limpet_find(zstd zstd.h libzstd-dev)
limpet_find(xxhash xxhash.h libxxhash-dev)
limpet_find(stemmer libstemmer.h libstemmer-dev)
limpet_find(utf8proc utf8proc.h libutf8proc-dev)
limpet_find(unistring uniwbrk.h libunistring-dev)

set(limpet_library_names uring zstd xxhash stemmer utf8proc unistring)
list(TRANSFORM limpet_library_names PREPEND limpet:: OUTPUT_VARIABLE limpet_libraries)
list(APPEND limpet_libraries Threads::Threads m)
