if(BAROLAG_PARAVIEW)
  add_library(barolag_grid STATIC common/Grid.cxx)
  target_include_directories(barolag_grid PUBLIC common ${PROJECT_SOURCE_DIR}/solver/include)
  target_link_libraries(barolag_grid PUBLIC VTK::CommonDataModel)
endif()
add_subdirectory(catalyst)
if(BAROLAG_MPI)
  add_subdirectory(mpi)
endif()

if(BAROLAG_PARAVIEW)
  set(BUILD_SHARED_LIBS ON)
  set(CMAKE_ARCHIVE_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
  paraview_plugin_scan(
    PLUGIN_FILES ${CMAKE_CURRENT_SOURCE_DIR}/paraview/paraview.plugin
    PROVIDES_PLUGINS plugins
    ENABLE_BY_DEFAULT ON
    HIDE_PLUGINS_FROM_CACHE ON)
  paraview_plugin_build(
    PLUGINS ${plugins}
    LIBRARY_DESTINATION ${CMAKE_INSTALL_LIBDIR}
    LIBRARY_SUBDIRECTORY barolag/paraview
    INSTALL_HEADERS OFF)

  # The plugin finds its presets in the same place as in an installed tree.
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/${CMAKE_INSTALL_DATADIR}/barolag)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/examples
    ${PROJECT_BINARY_DIR}/${CMAKE_INSTALL_DATADIR}/barolag/examples SYMBOLIC)
endif()
