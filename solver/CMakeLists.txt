find_package(OpenMP REQUIRED COMPONENTS C)
find_package(ZLIB REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(SOLVER_LIBRARIES REQUIRED IMPORTED_TARGET qhull_r gsl muparser geos libdeflate)

file(GLOB_RECURSE sources RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS *.c)
list(FILTER sources EXCLUDE REGEX "^cli/")
if(BAROLAG_GDAL_PACKAGE)
  list(REMOVE_ITEM sources formats/gis/absent.c)
  list(TRANSFORM GDAL_INCLUDE_DIRS PREPEND -isystem OUTPUT_VARIABLE gdal_headers)
  set(gdal_sources ${sources})
  list(FILTER gdal_sources INCLUDE REGEX "^formats/gis/")
  set_source_files_properties(${gdal_sources}
    PROPERTIES COMPILE_OPTIONS "${gdal_headers}" COMPILE_DEFINITIONS "${BAROLAG_GDAL_DEFINITIONS}")
else()
  list(FILTER sources EXCLUDE REGEX "^formats/gis/")
  list(APPEND sources formats/gis/absent.c)
endif()

# The tests and the command link the internals; users get only what barolag.h exports.
add_library(barolag_objects OBJECT ${sources})
add_library(barolag_settings INTERFACE)
target_include_directories(barolag_settings INTERFACE include .)
target_compile_definitions(barolag_settings INTERFACE
  _XOPEN_SOURCE=700 _DEFAULT_SOURCE BAROLAG_VERSION="${PROJECT_VERSION}")
target_compile_options(barolag_settings INTERFACE -Wshadow -fno-math-errno)
target_link_libraries(barolag_settings INTERFACE
  PkgConfig::SOLVER_LIBRARIES OpenMP::OpenMP_C ZLIB::ZLIB Threads::Threads m ${CMAKE_DL_LIBS})
target_link_libraries(barolag_objects PRIVATE barolag_settings)
set_target_properties(barolag_objects PROPERTIES C_VISIBILITY_PRESET hidden)

add_library(barolag_internal STATIC $<TARGET_OBJECTS:barolag_objects>)
target_link_libraries(barolag_internal PUBLIC barolag_settings)

add_library(barolag SHARED $<TARGET_OBJECTS:barolag_objects>)
add_library(Barolag::barolag ALIAS barolag)
target_link_libraries(barolag PRIVATE $<BUILD_INTERFACE:barolag_settings>)
target_include_directories(barolag PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(barolag PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)

file(GLOB_RECURSE command_sources CONFIGURE_DEPENDS cli/*.c)
list(FILTER command_sources EXCLUDE REGEX "/cli/main.c$")
add_library(barolag_subcommands STATIC ${command_sources})
target_link_libraries(barolag_subcommands PUBLIC barolag_internal)
add_executable(barolag_command cli/main.c)
target_link_libraries(barolag_command PRIVATE barolag_subcommands)
set_target_properties(barolag_command PROPERTIES OUTPUT_NAME barolag)

include(cli/verify/verify.cmake)
include(kernels.cmake)
