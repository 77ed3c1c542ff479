# The command as users meet it. Beyond Python's standard library, cli_meshio needs meshio, and
# cli_gis and cli_sampling GDAL's commands.
find_program(CLI_TEST_PYTHON python3 HINTS /usr/bin REQUIRED)

file(GLOB tests CONFIGURE_DEPENDS test_*.py)
foreach(file ${tests})
  get_filename_component(name ${file} NAME_WE)
  string(REPLACE test_ cli_ name ${name})
  add_test(NAME ${name} COMMAND ${CLI_TEST_PYTHON} -B ${file})
  set_tests_properties(${name} PROPERTIES
    LABELS cli ENVIRONMENT BAROLAG=$<TARGET_FILE:barolag_command>)
endforeach()
set_property(TEST cli_gis cli_sampling APPEND PROPERTY
  ENVIRONMENT BAROLAG_HAS_GDAL=$<BOOL:${BAROLAG_GDAL_PACKAGE}>)
set_tests_properties(cli_bad_input cli_reference cli_results PROPERTIES LABELS "cli;core")
