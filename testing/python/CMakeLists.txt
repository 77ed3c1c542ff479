# The Python package, in Debian's own Python. test_readers uses PyVista where that is installed.
find_program(PACKAGE_TEST_PYTHON python3 HINTS /usr/bin REQUIRED)

function(add_package_test name file)
  add_test(NAME ${name} COMMAND ${ARGN} ${CMAKE_CURRENT_SOURCE_DIR}/test_${file}.py)
  set(environment BAROLAG=$<TARGET_FILE:barolag_command> BAROLAG_BUILD=${PROJECT_BINARY_DIR}
    PYTHONPATH=${CMAKE_LIBRARY_OUTPUT_DIRECTORY}/barolag/python:${CMAKE_CURRENT_SOURCE_DIR}
    PYTHONDONTWRITEBYTECODE=1 OMP_NUM_THREADS=1 MPLBACKEND=Agg)
  set_tests_properties(${name} PROPERTIES LABELS python ENVIRONMENT "${environment}" TIMEOUT 600)
endfunction()

foreach(name simulation callables sampling fields surfaces tracers floods transport hidden_cells footprints
    plans readers examples packaging)
  add_package_test(python_${name} ${name} ${PACKAGE_TEST_PYTHON})
endforeach()
if(BAROLAG_PARAVIEW)
  add_package_test(python_in_pvpython simulation ${PARAVIEW_PVPYTHON} --dr)
endif()
