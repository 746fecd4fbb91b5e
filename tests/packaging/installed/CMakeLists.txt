# A C++ project that uses an installed Limpet.
cmake_minimum_required(VERSION 3.16)
project(application LANGUAGES CXX)

find_package(limpet 1.0 REQUIRED COMPONENTS static transfer_static)

set_source_files_properties(../program.c PROPERTIES LANGUAGE CXX)
add_compile_options(-Wall -Wextra -Wpedantic -Werror)
add_executable(shared ../program.c)
add_executable(static ../program.c)
target_link_libraries(shared PRIVATE limpet::limpet)
target_link_libraries(static PRIVATE limpet::static)

# run.sh writes this program, which refers to every function of the library.
set_source_files_properties(../limpet_transfer.c PROPERTIES LANGUAGE CXX)
foreach(library transfer transfer_static)
  add_executable(${library} ../limpet_transfer.c)
  target_link_libraries(${library} PRIVATE limpet::${library})
endforeach()
