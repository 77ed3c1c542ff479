# The library loads this module only when it is given a communicator, since loading PETSc takes
# longer than a small run.
find_package(MPI COMPONENTS C)
pkg_check_modules(PETSC IMPORTED_TARGET PETSc>=3.18)
if(NOT MPI_C_FOUND OR NOT PETSC_FOUND)
  message(FATAL_ERROR "MPI or PETSc 3.18 was not found. Install libpetsc-real-dev, or pass "
    "-DBAROLAG_MPI=OFF.")
endif()

add_library(barolag_mpi MODULE files.c network.c petsc.c)
target_include_directories(barolag_mpi PRIVATE
  ${PROJECT_SOURCE_DIR}/solver ${PROJECT_SOURCE_DIR}/solver/include)
target_compile_definitions(barolag_mpi PRIVATE
  _XOPEN_SOURCE=700 _DEFAULT_SOURCE BAROLAG_VERSION="${PROJECT_VERSION}")
target_link_libraries(barolag_mpi PRIVATE PkgConfig::PETSC MPI::MPI_C)
set_target_properties(barolag_mpi PROPERTIES PREFIX "" OUTPUT_NAME mpi C_VISIBILITY_PRESET hidden
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${CMAKE_INSTALL_LIBDIR}/barolag
  INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS barolag_mpi DESTINATION ${CMAKE_INSTALL_LIBDIR}/barolag)
