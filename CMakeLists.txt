cmake_minimum_required(VERSION 3.20)
project(Barolag VERSION 0.2.0 LANGUAGES C
        DESCRIPTION "Particles with Laguerre cells for barotropic flow, porous media and heat")

# Plain lib/ under every prefix, so that an installed tree can be moved anywhere.
set(CMAKE_INSTALL_LIBDIR lib CACHE PATH "Libraries, relative to the prefix")
include(GNUInstallDirs)
include(CTest)

option(BAROLAG_PARAVIEW "Build the ParaView plugin and in-situ adaptor" OFF)
option(BAROLAG_MPI "Run on several ranks, through MPI and PETSc" OFF)
option(BAROLAG_GDAL "Read GeoTIFF, NetCDF, GeoJSON, shapefiles and more through GDAL" ON)
option(BAROLAG_WERROR "Treat warnings as errors" OFF)
option(BAROLAG_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${CMAKE_INSTALL_LIBDIR})

add_compile_options(-Wall -Wextra $<$<BOOL:${BAROLAG_WERROR}>:-Werror>)
if(BAROLAG_SANITIZE)
  # A report needs only line numbers, and full debug information slows the build.
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all
                      $<$<NOT:$<CONFIG:Debug,RelWithDebInfo>>:-g1>)
  add_link_options(-fsanitize=address,undefined)
endif()

find_package(PkgConfig REQUIRED)
if(BAROLAG_GDAL)
  include(cmake/UseGdal.cmake)
endif()
add_subdirectory(solver)
file(RELATIVE_PATH command_to_library /${CMAKE_INSTALL_BINDIR} /${CMAKE_INSTALL_LIBDIR})
set_source_files_properties(solver/support/modules.c DIRECTORY solver PROPERTIES
  COMPILE_DEFINITIONS BAROLAG_COMMAND_TO_LIBRARY="${command_to_library}")

if(BAROLAG_PARAVIEW)
  include(cmake/UseParaView.cmake)
endif()
add_subdirectory(plugin)
add_subdirectory(plugin/python)
include(cmake/Install.cmake)
if(BUILD_TESTING)
  add_subdirectory(testing)
endif()
