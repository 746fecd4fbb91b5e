# A project that builds Limpet from the git repository at REPOSITORY.
cmake_minimum_required(VERSION 3.16)
project(application VERSION 7 LANGUAGES C)

# Lists the settings that belong to this project.
function(list_settings result)
  set(settings "")
  foreach(name BUILD_TYPE C_FLAGS C_STANDARD C_VISIBILITY_PRESET EXPORT_COMPILE_COMMANDS
          INSTALL_LIBDIR POSITION_INDEPENDENT_CODE PROJECT_VERSION RUNTIME_OUTPUT_DIRECTORY)
    list(APPEND settings "${name}=${CMAKE_${name}}")
  endforeach()
  foreach(name COMPILE_DEFINITIONS COMPILE_OPTIONS INCLUDE_DIRECTORIES LINK_OPTIONS)
    get_directory_property(value ${name})
    list(APPEND settings "${name}=${value}")
  endforeach()
  set(${result} "${settings}" PARENT_SCOPE)
endfunction()

list_settings(before)
include(FetchContent)
FetchContent_Declare(limpet GIT_REPOSITORY ${REPOSITORY} GIT_TAG release)
FetchContent_MakeAvailable(limpet)
list_settings(after)

if(NOT before STREQUAL after)
  message(FATAL_ERROR "Limpet changed the project's settings from\n${before}\nto\n${after}")
endif()
if(TARGET limpet_shell OR DEFINED LIMPET_edit_LIBRARY OR DEFINED LIMPET_yajl_LIBRARY)
  message(FATAL_ERROR "Limpet brought its tools along")
endif()

add_executable(shared ../program.c)
add_executable(static ../program.c)
target_link_libraries(shared PRIVATE limpet::limpet)
target_link_libraries(static PRIVATE limpet::static)
