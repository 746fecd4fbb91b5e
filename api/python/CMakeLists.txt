# The Python package. pip builds it through pyproject.toml. In any other build it is laid out in
# python/limpet, beside links to its Python sources, so that it can be imported from there.
find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter Development.Module)

file(GLOB sources CONFIGURE_DEPENDS extension/*.c)
add_library(limpet_python MODULE ${sources})
target_compile_definitions(limpet_python PRIVATE Py_LIMITED_API=0x030A0000)
target_include_directories(limpet_python SYSTEM PRIVATE ${Python3_INCLUDE_DIRS})
target_link_libraries(limpet_python PRIVATE limpet::transfer_static limpet::static)
# The process may hold another Limpet, which this one must neither replace nor call.
target_link_options(limpet_python PRIVATE LINKER:--exclude-libs,ALL)

set(package ${PROJECT_BINARY_DIR}/python/limpet)
set_target_properties(limpet_python PROPERTIES PREFIX "" OUTPUT_NAME _native SUFFIX .abi3.so
                                               LIBRARY_OUTPUT_DIRECTORY ${package})

if(SKBUILD)
  install(TARGETS limpet_python LIBRARY DESTINATION limpet)
  return()
endif()
file(MAKE_DIRECTORY ${package})
file(GLOB entries CONFIGURE_DEPENDS limpet/*.py limpet/*.pyi limpet/py.typed limpet/spark)
foreach(entry ${entries})
  get_filename_component(name ${entry} NAME)
  file(CREATE_LINK ${entry} ${package}/${name} SYMBOLIC)
endforeach()
