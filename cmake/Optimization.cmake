# Link-time optimisation. The hot paths cross modules, so a Release build compiles the modules to
# the compiler's intermediate form, and the one step that merges them makes the machine code.
# Programs link that result and pay for no optimisation of their own.
#
# Sets limpet_lto, and the flags for both steps: limpet_module_flags and limpet_merge_flags.

string(TOUPPER "${CMAKE_BUILD_TYPE}" build_type)
separate_arguments(limpet_merge_flags UNIX_COMMAND
                   "${CMAKE_C_FLAGS} ${CMAKE_C_FLAGS_${build_type}}")
list(FILTER limpet_merge_flags EXCLUDE REGEX "sanitize|coverage") # These would link a runtime.
list(APPEND limpet_merge_flags -r -nostdlib -fPIC)

# What objcopy leaves global. A name with a dot is a part that the compiler split off a function.
set(limpet_export_flags --wildcard --keep-global-symbol=!*.* --keep-global-symbol=limpet_*)

if(CMAKE_C_COMPILER_ID STREQUAL GNU)
  set(lto_merge_flags -flto=auto -flinker-output=nolto-rel)
else()
  set(lto_merge_flags -flto)
endif()

# Tries both steps, because the second needs a linker plugin that a system may lack.
function(limpet_probe_lto result)
  set(probe ${PROJECT_BINARY_DIR}/CMakeFiles/lto_probe)
  file(WRITE ${probe}.c "int probe(void);\nint probe(void) { return 0; }\n")
  execute_process(
    COMMAND ${CMAKE_C_COMPILER} ${limpet_merge_flags} ${lto_merge_flags} -o ${probe}.o ${probe}.c
    RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
  if(failed)
    message(STATUS "This toolchain cannot optimise a partial link; Limpet does without")
    set(${result} OFF PARENT_SCOPE)
  else()
    set(${result} ON PARENT_SCOPE)
  endif()
endfunction()

set(limpet_lto OFF)
if(LIMPET_LTO AND build_type STREQUAL RELEASE AND NOT LIMPET_SANITIZE AND NOT LIMPET_FUZZ)
  limpet_probe_lto(limpet_lto)
endif()

set(limpet_module_flags "")
if(limpet_lto)
  set(limpet_module_flags -flto)
  list(APPEND limpet_merge_flags ${lto_merge_flags})
elseif(NOT limpet_top_level OR limpet_merge_flags MATCHES -flto)
  # Hiding the internal names needs machine code, whatever flags the surroundings give.
  set(limpet_module_flags -fno-lto)
endif()
