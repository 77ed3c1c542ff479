# The command as users meet it. All but cli_meshio need Python's standard library alone.
find_program(CLI_TEST_PYTHON python3 HINTS /usr/bin REQUIRED)

file(GLOB tests CONFIGURE_DEPENDS test_*.py)
foreach(file ${tests})
  get_filename_component(name ${file} NAME_WE)
  string(REPLACE test_ cli_ name ${name})
  add_test(NAME ${name} COMMAND ${CLI_TEST_PYTHON} -B ${file})
  set_tests_properties(${name} PROPERTIES
    LABELS cli ENVIRONMENT BAROLAG=$<TARGET_FILE:barolag_command>)
endforeach()
set_tests_properties(cli_bad_input cli_reference cli_results PROPERTIES LABELS "cli;core")
