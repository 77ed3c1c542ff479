vtk_module_add_module(BarolagFilters
  FORCE_STATIC
  CLASSES
    vtkBarolagAlgorithm
    vtkBarolagCaseReader
    vtkBarolagDensity
    vtkBarolagLaguerreDiagram
    vtkBarolagQuantize
    vtkBarolagSeries
    vtkBarolagSimulation
    vtkBarolagSimulationFromData
    vtkSMBarolagSettingsProxy
  SOURCES Cloud.cxx Field.cxx Input.cxx Lattice.cxx Outline.cxx Ranks.cxx Sampler.cxx Solver.cxx
    Timeline.cxx)
vtk_module_link(BarolagFilters PRIVATE barolag barolag_grid ${CMAKE_DL_LIBS})

file(RELATIVE_PATH plugin_to_presets /${CMAKE_INSTALL_LIBDIR}/barolag/paraview/Barolag
  /${CMAKE_INSTALL_DATADIR}/barolag/examples/cases)
vtk_module_definitions(BarolagFilters PRIVATE BAROLAG_PLUGIN_TO_PRESETS="${plugin_to_presets}")
