# Nothing installed holds the prefix, so the tree can be moved. plugin/ installs its own files.
include(CMakePackageConfigHelpers)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/Barolag)
install(TARGETS barolag_command)
install(TARGETS barolag EXPORT Barolag)
install(FILES solver/include/barolag.h TYPE INCLUDE)
install(EXPORT Barolag NAMESPACE Barolag:: FILE BarolagConfig.cmake DESTINATION ${package_folder})
write_basic_package_version_file(BarolagConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/BarolagConfigVersion.cmake DESTINATION ${package_folder})

file(RELATIVE_PATH pkgconfig_to_headers
  /${CMAKE_INSTALL_LIBDIR}/pkgconfig /${CMAKE_INSTALL_INCLUDEDIR})
configure_file(cmake/barolag.pc.in barolag.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/barolag.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(BAROLAG_PARAVIEW)
  configure_file(plugin/paraview/view.py ${CMAKE_INSTALL_LIBDIR}/barolag/view.py COPYONLY)
  install(FILES plugin/paraview/view.py DESTINATION ${CMAKE_INSTALL_LIBDIR}/barolag)
endif()

install(DIRECTORY examples DESTINATION ${CMAKE_INSTALL_DATADIR}/barolag
  PATTERN __pycache__ EXCLUDE PATTERN *_results EXCLUDE PATTERN build EXCLUDE)
install(DIRECTORY doc DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/barolag OPTIONAL)
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/barolag OPTIONAL)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME barolag)
set(CPACK_PACKAGE_CONTACT "The Barolag project")
set(CPACK_PACKAGE_DESCRIPTION
  "The barolag command, its C library and Python package, in-situ adaptors for Catalyst scripts, and examples.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "python3-numpy")
set(recommended python3-matplotlib ${BAROLAG_GDAL_PACKAGE})
if(BAROLAG_PARAVIEW)
  string(APPEND CPACK_PACKAGE_DESCRIPTION
    "\nThe ParaView plugin loads with PV_PLUGIN_PATH=/usr/${CMAKE_INSTALL_LIBDIR}/barolag/paraview.")
  string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", paraview, python3-paraview")
  set(svg libqt5svg5)
  if(PARAVIEW_QT_MAJOR_VERSION EQUAL 6)
    set(svg qt6-svg-plugins)
  endif()
  list(APPEND recommended xvfb xauth libgl1-mesa-dri ffmpeg ${svg})
endif()
list(JOIN recommended ", " CPACK_DEBIAN_PACKAGE_RECOMMENDS)
set(CPACK_VERBATIM_VARIABLES ON)
include(CPack)
