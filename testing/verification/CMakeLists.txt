# The tests need numpy, which another python3 on the PATH may lack.
find_program(VERIFICATION_PYTHON python3 HINTS /usr/bin REQUIRED)

set(names ceiling defaults endings exact forcing friction interaction liquid open_water paper
          sharp standard units warnings)
if(BAROLAG_MPI)
  list(APPEND names cluster)
endif()
foreach(name ${names})
  add_test(NAME verification_${name} COMMAND ${VERIFICATION_PYTHON} -B -m unittest -v test_${name}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(verification_${name} PROPERTIES
    LABELS verification ENVIRONMENT BAROLAG=$<TARGET_FILE:barolag_command>)
endforeach()
set_tests_properties(verification_standard PROPERTIES COST 500) # long tests start first
if(BAROLAG_MPI) # ranks wait on one another, and crawl beside a busy process
  set_tests_properties(verification_cluster PROPERTIES PROCESSORS 2 COST 2000)
endif()
