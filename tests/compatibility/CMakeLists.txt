set(latest_version 2)

add_library(compatibility_fixtures STATIC answers.c sample.c)
target_link_libraries(compatibility_fixtures PUBLIC limpet_api limpet_test_support)
target_compile_definitions(compatibility_fixtures PUBLIC
  SAMPLES_DIRECTORY="${CMAKE_CURRENT_SOURCE_DIR}" LATEST_VERSION=${latest_version})

limpet_test(compatibility_older_test SOURCES older_test.c DEPENDS compatibility_fixtures)
limpet_test(compatibility_newer_test SOURCES newer_test.c DEPENDS compatibility_fixtures)
limpet_test(compatibility_upgrade_test SOURCES upgrade_test.c DEPENDS compatibility_fixtures)

add_executable(compatibility_generate generate.c)
target_link_libraries(compatibility_generate PRIVATE compatibility_fixtures)

# Writes into the source tree. Only for a version that is not released yet.
set(database ${CMAKE_CURRENT_SOURCE_DIR}/v${latest_version}/database)
add_custom_target(compatibility_database
  COMMAND ${CMAKE_COMMAND} -E remove_directory ${database}
  COMMAND compatibility_generate ${database}
  VERBATIM)
