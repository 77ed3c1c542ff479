# The library looks for the adaptors and the guard in this folder, beside itself.
set(folder ${CMAKE_INSTALL_LIBDIR}/barolag/catalyst)

function(add_adaptor name)
  add_library(adaptor_${name} MODULE ${ARGN})
  target_include_directories(adaptor_${name} PRIVATE
    ${PROJECT_SOURCE_DIR}/solver ${PROJECT_SOURCE_DIR}/solver/include)
  target_compile_definitions(adaptor_${name} PRIVATE BAROLAG_VERSION="${PROJECT_VERSION}")
  set_target_properties(adaptor_${name} PROPERTIES PREFIX "" OUTPUT_NAME ${name}
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${folder}
    C_VISIBILITY_PRESET hidden CXX_VISIBILITY_PRESET hidden INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS adaptor_${name} DESTINATION ${folder})
endfunction()

add_adaptor(catalyst2 catalyst2.c blueprint.c libcatalyst.c)
target_link_libraries(adaptor_catalyst2 PRIVATE ${CMAKE_DL_LIBS})

file(GLOB_RECURSE guard CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.py)
foreach(file ${guard})
  configure_file(${file} ${PROJECT_BINARY_DIR}/${folder}/${file} COPYONLY)
  get_filename_component(subfolder ${folder}/${file} DIRECTORY)
  install(FILES ${file} DESTINATION ${subfolder})
endforeach()

# A ParaView without Python has no engine for scripts.
if(BAROLAG_PARAVIEW AND TARGET ParaView::PythonCatalyst)
  add_adaptor(paraview paraview.cxx)
  barolag_link_paraview(adaptor_paraview InSitu)
  target_link_libraries(adaptor_paraview PRIVATE
    barolag_grid ParaView::RemotingServerManager -Wl,--no-as-needed Python3::Python)
endif()
