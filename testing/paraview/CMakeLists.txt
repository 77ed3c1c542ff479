add_library(catalyst_stand_in SHARED catalyst_stand_in.c)
set_target_properties(catalyst_stand_in PROPERTIES OUTPUT_NAME catalyst SOVERSION 3
  LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/stand_in)

# The example is built here too, so that warnings and linters see it.
add_executable(embed ${PROJECT_SOURCE_DIR}/examples/embed/embed.c)
target_link_libraries(embed PRIVATE Barolag::barolag)
set_target_properties(embed PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

find_program(SYSTEM_PYTHON python3 HINTS /usr/bin REQUIRED)

function(add_script_test name interpreter)
  add_test(NAME ${name} COMMAND ${interpreter} ${ARGN} ${CMAKE_CURRENT_SOURCE_DIR}/test_${name}.py)
  set(environment BAROLAG_BUILD=${PROJECT_BINARY_DIR} BAROLAG_LIBDIR=${CMAKE_INSTALL_LIBDIR}
    PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR} PYTHONDONTWRITEBYTECODE=1 OMP_NUM_THREADS=1
    PV_PLUGIN_PATH=${CMAKE_LIBRARY_OUTPUT_DIRECTORY}/barolag/paraview)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" SKIP_RETURN_CODE 77
    TIMEOUT 600)
endfunction()

add_script_test(catalyst2 ${SYSTEM_PYTHON})
set_tests_properties(catalyst2 PROPERTIES LABELS core)
if(BAROLAG_MPI)
  add_script_test(hosts ${SYSTEM_PYTHON})
endif()

if(BAROLAG_PARAVIEW)
  foreach(name xml gui parallel view tutorial)
    add_script_test(${name} ${SYSTEM_PYTHON})
  endforeach()
  foreach(name source filters from_data analysis old_states reader)
    add_script_test(${name} ${PARAVIEW_PVPYTHON} --dr)
  endforeach()
endif()
if(TARGET adaptor_paraview)
  add_library(catalyst_engine SHARED catalyst_stand_in.c catalyst_engine.cxx)
  target_compile_definitions(catalyst_engine PRIVATE WITH_ENGINE)
  barolag_link_paraview(catalyst_engine InSitu)
  target_link_libraries(catalyst_engine PRIVATE
    barolag_grid ParaView::RemotingServerManager -Wl,--no-as-needed Python3::Python)
  set_target_properties(catalyst_engine PROPERTIES OUTPUT_NAME catalyst SOVERSION 3
    LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/engine)

  foreach(name insitu insitu_failures movie live install demo)
    add_script_test(${name} ${SYSTEM_PYTHON})
  endforeach()
  if(BAROLAG_MPI)
    add_script_test(insitu_ranks ${SYSTEM_PYTHON})
  endif()
  set_tests_properties(insitu PROPERTIES COST 1000) # the longest starts first
endif()
