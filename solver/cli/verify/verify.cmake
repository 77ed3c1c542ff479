# `barolag verify` runs the example cases themselves, so their text is compiled into the command.
file(GLOB cases CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/examples/cases/*.ini)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${cases})

set(entries "")
foreach(case ${cases})
  get_filename_component(name ${case} NAME_WLE)
  file(READ ${case} bytes HEX)
  string(REGEX REPLACE "(..)" "\\\\x\\1" text "${bytes}")
  string(APPEND entries "{\"${name}\", \"${text}\"},\n")
endforeach()

file(GENERATE OUTPUT ${CMAKE_CURRENT_BINARY_DIR}/embedded/example_cases.inc CONTENT "${entries}")
target_include_directories(barolag_subcommands PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/embedded)
