# The tests need numpy, which another python3 on the PATH may lack.
find_program(VERIFICATION_PYTHON python3 HINTS /usr/bin REQUIRED)

add_library(exact MODULE exact.c)
add_executable(verdicts verdicts.c)
target_link_libraries(exact PRIVATE barolag_subcommands)
target_link_libraries(verdicts PRIVATE barolag_subcommands unit_helpers)
set_target_properties(exact verdicts PROPERTIES PREFIX ""
  LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}
  RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
add_test(NAME verification_verdicts COMMAND verdicts)

set(names ceiling cliffs convergence defaults endings exact floods forcing friction interaction liquid
          open_water paper porous seepage sharp standard units warnings)
if(BAROLAG_MPI)
  list(APPEND names cluster)
endif()
foreach(name ${names})
  add_test(NAME verification_${name} COMMAND ${VERIFICATION_PYTHON} -B -m unittest -v test_${name}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(verification_${name} PROPERTIES
    LABELS verification ENVIRONMENT "BAROLAG=$<TARGET_FILE:barolag_command>;OMP_NUM_THREADS=1")
endforeach()
set_tests_properties(verification_convergence PROPERTIES COST 500) # long tests start first
if(BAROLAG_MPI)
  set_tests_properties(verification_cluster PROPERTIES COST 2000 PROCESSORS 2)
endif()
