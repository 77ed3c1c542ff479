# GDAL's headers give the types of its functions. The library itself is not linked: loading it
# takes longer than a small run, so solver/formats/gis opens it when a file needs it.
pkg_check_modules(GDAL gdal>=3.2)
if(NOT GDAL_FOUND)
  message(WARNING "GDAL 3.2 was not found, so GeoTIFF, NetCDF, GeoJSON and shapefiles will be "
    "refused. Install libgdal-dev, or pass -DBAROLAG_GDAL=OFF.")
  return()
endif()

set(gdal_file ${GDAL_LINK_LIBRARIES})
list(FILTER gdal_file INCLUDE REGEX "libgdal")
file(REAL_PATH ${gdal_file} gdal_file)
cmake_path(GET gdal_file PARENT_PATH gdal_folder)
if(NOT gdal_file MATCHES "(libgdal\\.so\\.([0-9]+))[.0-9]*$")
  message(FATAL_ERROR "${gdal_file} is not a shared GDAL library; pass -DBAROLAG_GDAL=OFF")
endif()
set(BAROLAG_GDAL_PACKAGE libgdal${CMAKE_MATCH_2})

set(BAROLAG_GDAL_DEFINITIONS BAROLAG_GDAL_FOLDER="${gdal_folder}"
  BAROLAG_GDAL_NAME="${CMAKE_MATCH_1}" BAROLAG_GDAL_PACKAGE="${BAROLAG_GDAL_PACKAGE}")
