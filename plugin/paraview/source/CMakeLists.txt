vtk_module_add_module(BarolagFilters
  FORCE_STATIC
  CLASSES
    vtkBarolagAlgorithm
    vtkBarolagCaseReader
    vtkBarolagDensity
    vtkBarolagLaguerreDiagram
    vtkBarolagQuantize
    vtkBarolagResample
    vtkBarolagResultsReader
    vtkBarolagRun
    vtkBarolagSeries
    vtkBarolagSimulation
    vtkBarolagSimulationFromData
    vtkSMBarolagProxy
    vtkSMBarolagResampleProxy
    vtkSMBarolagResultsProxy
    vtkSMBarolagRunProxy
    vtkSMBarolagSettingsProxy
  SOURCES Camera.cxx Cloud.cxx EscapeKey.cxx Executive.cxx Field.cxx FirstPicture.cxx Folder.cxx
    Gui.cxx Input.cxx Lattice.cxx Outline.cxx Paint.cxx Ranks.cxx Sampler.cxx SavedCase.cxx
    Solver.cxx Tables.cxx Timeline.cxx)
vtk_module_link(BarolagFilters PRIVATE barolag barolag_grid ${CMAKE_DL_LIBS})
barolag_link_paraview(BarolagFilters RemotingViews)

pkg_check_modules(XCB IMPORTED_TARGET GLOBAL xcb)
if(XCB_FOUND)
  vtk_module_link(BarolagFilters PRIVATE PkgConfig::XCB)
  vtk_module_definitions(BarolagFilters PRIVATE BAROLAG_HAS_XCB=1)
else()
  message(WARNING "XCB was not found, so the Escape key will not abort a solve in ParaView.")
endif()

file(RELATIVE_PATH plugin_to_presets /${CMAKE_INSTALL_LIBDIR}/barolag/paraview/Barolag
  /${CMAKE_INSTALL_DATADIR}/barolag/examples/cases)
vtk_module_definitions(BarolagFilters PRIVATE BAROLAG_PLUGIN_TO_PRESETS="${plugin_to_presets}")
