if(NOT BAROLAG_MPI)
  return()
endif()
find_package(MPI REQUIRED COMPONENTS C)

add_executable(ranks_api api.c)
target_link_libraries(ranks_api PRIVATE Barolag::barolag MPI::MPI_C m)
set_target_properties(ranks_api PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

# A program that has the library's code within it looks for the modules as the command does.
file(CREATE_LINK ${CMAKE_LIBRARY_OUTPUT_DIRECTORY}
  ${PROJECT_BINARY_DIR}/testing/${CMAKE_INSTALL_LIBDIR} SYMBOLIC)

function(add_ranks_test name ranks program)
  add_test(NAME ${name} COMMAND ${MPIEXEC_EXECUTABLE} --allow-run-as-root --oversubscribe
    --bind-to none --mca mpi_yield_when_idle 1 -n ${ranks} $<TARGET_FILE:${program}> ${ARGN})
  # Open MPI keeps memory to the end.
  set_tests_properties(${name} PROPERTIES LABELS core TIMEOUT 300
    ENVIRONMENT "ASAN_OPTIONS=detect_leaks=0;OMP_NUM_THREADS=1")
endfunction()

add_ranks_test(ranks_api 3 ranks_api)
add_ranks_test(ranks_hard_geometry 3 test_hard_geometry 120)

pkg_check_modules(PETSC REQUIRED IMPORTED_TARGET PETSc)
add_executable(ranks_host host.c)
target_link_libraries(ranks_host PRIVATE barolag_internal PkgConfig::PETSC MPI::MPI_C)
set_target_properties(ranks_host PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
target_link_options(ranks_host PRIVATE LINKER:--export-dynamic)
foreach(trial single funneled errors gather petsc)
  add_ranks_test(ranks_host_${trial} 2 ranks_host ${trial})
endforeach()
add_ranks_test(ranks_host_petsc_options 2 ranks_host petsc)
set_property(TEST ranks_host_petsc_options APPEND PROPERTY ENVIRONMENT "PETSC_OPTIONS=-ksp_type fcg")
