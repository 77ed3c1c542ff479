# The command as users meet it. Beyond Python's standard library, cli_meshio needs meshio, and
# cli_gis, cli_grid_files and cli_sampling GDAL's commands.
find_program(CLI_TEST_PYTHON python3 HINTS /usr/bin REQUIRED)

file(GLOB tests CONFIGURE_DEPENDS test_*.py)
foreach(file ${tests})
  get_filename_component(name ${file} NAME_WE)
  string(REPLACE test_ cli_ name ${name})
  add_test(NAME ${name} COMMAND ${CLI_TEST_PYTHON} -B ${file})
  set_tests_properties(${name} PROPERTIES
    LABELS cli ENVIRONMENT BAROLAG=$<TARGET_FILE:barolag_command>)
endforeach()
set_property(TEST cli_gis cli_grid_files cli_sampling APPEND PROPERTY
  ENVIRONMENT BAROLAG_HAS_GDAL=$<BOOL:${BAROLAG_GDAL_PACKAGE}>)
set_tests_properties(cli_bad_input cli_reference cli_results PROPERTIES LABELS "cli;core")

add_library(fault_injector MODULE fault_injector.c)
target_compile_definitions(fault_injector PRIVATE _XOPEN_SOURCE=700)
set_target_properties(fault_injector PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
set_property(TEST cli_restarts APPEND PROPERTY ENVIRONMENT
  FAULT_INJECTOR=$<TARGET_FILE:fault_injector> ASAN_OPTIONS=verify_asan_link_order=0
  PYTHONPATH=${CMAKE_LIBRARY_OUTPUT_DIRECTORY}/barolag/python)
