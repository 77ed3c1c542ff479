# The package finds the library three folders above itself.
set(folder ${CMAKE_INSTALL_LIBDIR}/barolag/python)
file(GLOB files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} barolag/*.py barolag/py.typed)
foreach(file ${files})
  configure_file(${file} ${PROJECT_BINARY_DIR}/${folder}/${file} COPYONLY)
endforeach()
install(FILES ${files} DESTINATION ${folder}/barolag)

# Under /usr, Debian's Python looks here.
set(site lib/python3/dist-packages)
file(RELATIVE_PATH site_to_package /${site} /${folder}/barolag)
file(CREATE_LINK ${site_to_package} ${CMAKE_CURRENT_BINARY_DIR}/barolag SYMBOLIC)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/barolag DESTINATION ${site})
