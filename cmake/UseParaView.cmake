# ParaView's CMake package needs both languages, MPI, and the Python that ParaView was built with.
enable_language(CXX)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)

find_program(PARAVIEW_PVPYTHON pvpython)
if(NOT PARAVIEW_PVPYTHON)
  message(FATAL_ERROR "ParaView's pvpython was not found. Run ./build.sh, which installs it, or "
                      "configure with -DBAROLAG_PARAVIEW=OFF.")
endif()
get_filename_component(paraview_bin ${PARAVIEW_PVPYTHON} REALPATH)
get_filename_component(paraview_bin ${paraview_bin} DIRECTORY)
if(NOT DEFINED Python3_EXECUTABLE AND EXISTS ${paraview_bin}/python3)
  get_filename_component(Python3_ROOT_DIR ${paraview_bin} DIRECTORY)
  set(Python3_EXECUTABLE ${paraview_bin}/python3)
endif()

find_package(Python3 REQUIRED COMPONENTS Interpreter Development)
find_package(MPI COMPONENTS C)
find_package(ParaView 5.11 REQUIRED COMPONENTS RemotingServerManager)
