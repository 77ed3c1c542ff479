include(${PROJECT_SOURCE_DIR}/cmake/PluginXml.cmake)
barolag_assemble_xml(xml_files)

paraview_add_plugin(Barolag
  VERSION ${PROJECT_VERSION}
  REQUIRED_ON_CLIENT
  REQUIRED_ON_SERVER
  MODULES BarolagFilters
  MODULE_FILES ${CMAKE_CURRENT_SOURCE_DIR}/source/vtk.module
  SERVER_MANAGER_XML ${xml_files}
  XML_DOCUMENTATION OFF)
