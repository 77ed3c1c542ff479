pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

# Each test_NAME.c is a program. The other sources here are helpers that they share.
file(GLOB tests CONFIGURE_DEPENDS test_*.c)
file(GLOB helpers CONFIGURE_DEPENDS *.c)
list(FILTER helpers EXCLUDE REGEX "/test_[^/]*$")

add_library(unit_helpers STATIC ${helpers})
target_link_libraries(unit_helpers PUBLIC barolag_internal PkgConfig::CMOCKA)
target_include_directories(unit_helpers PUBLIC .)
target_compile_definitions(unit_helpers PUBLIC TEST_DATA="${PROJECT_SOURCE_DIR}/testing/data")

foreach(source ${tests})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE unit_helpers)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES LABELS core)
endforeach()
