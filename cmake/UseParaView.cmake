# ParaView's CMake package needs both languages, MPI, and the Python that ParaView was built with.
enable_language(CXX)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)

find_program(PARAVIEW_PVPYTHON pvpython HINTS ${ParaView_DIR}/../../../bin)
if(NOT PARAVIEW_PVPYTHON)
  message(FATAL_ERROR "ParaView's pvpython was not found. Run ./build.sh, which installs it, or "
                      "configure with -DBAROLAG_PARAVIEW=OFF.")
endif()
get_filename_component(paraview_bin ${PARAVIEW_PVPYTHON} REALPATH)
get_filename_component(paraview_bin ${paraview_bin} DIRECTORY)
get_filename_component(paraview_prefix ${paraview_bin} DIRECTORY)
if(NOT DEFINED Python3_EXECUTABLE AND EXISTS ${paraview_bin}/python3)
  set(Python3_ROOT_DIR ${paraview_prefix})
  set(Python3_EXECUTABLE ${paraview_bin}/python3)
endif()

# Debian renames ParaView's Python modules after CMake has listed them, and a list that names a
# missing file is fatal. CMake skips a list whose targets exist, and nothing here links to these.
set(debian_package ${paraview_prefix}/lib/${CMAKE_LIBRARY_ARCHITECTURE}/cmake/paraview-*)
file(GLOB module_lists ${debian_package}/ParaViewPython*-targets.cmake
  ${debian_package}/vtk/VTKPython-targets.cmake)
foreach(module_list ${module_lists})
  file(STRINGS ${module_list} declarations REGEX "^add_library\\(")
  list(TRANSFORM declarations REPLACE "^add_library\\(([^ ]+) .*" "\\1")
  foreach(target ${declarations})
    add_library(${target} INTERFACE IMPORTED)
  endforeach()
endforeach()

# ParaView's functions pass each other empty arguments, of which CMake 3.31 would warn at length.
set(CMAKE_POLICY_DEFAULT_CMP0174 OLD)
find_package(Python3 REQUIRED COMPONENTS Interpreter Development)
find_package(MPI COMPONENTS C)
find_package(ParaView 5.11 REQUIRED COMPONENTS RemotingServerManager HINTS ${paraview_prefix})

# Links to modules of ParaView by their files. As components, they would demand the headers of half
# of ParaView's dependencies.
function(barolag_link_paraview target)
  foreach(module ${ARGN})
    get_target_property(headers ParaView::${module} INTERFACE_INCLUDE_DIRECTORIES)
    target_include_directories(${target} SYSTEM PRIVATE ${headers})
    target_link_libraries(${target} PRIVATE $<TARGET_FILE:ParaView::${module}>)
  endforeach()
endfunction()
