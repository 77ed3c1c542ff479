/* GDAL, loaded at first use, and kept from printing and from the network. */
#ifndef BL_SESSION_H
#define BL_SESSION_H

#include <cpl_conv.h>
#include <cpl_string.h>
#include <gdal.h>
#include <ogr_api.h>
#include <ogr_srs_api.h>

#include "formats/crs.h"

// clang-format off
#define BL_GDAL_FUNCTIONS(F) \
  F(CPLErrorReset) F(CPLGetLastErrorMsg) F(CPLGetLastErrorType) F(CPLPopErrorHandler) \
  F(CPLPushErrorHandler) F(CPLSetThreadLocalConfigOption) \
  F(GDALAllRegister) F(GDALClose) F(GDALDataTypeIsComplex) F(GDALDatasetGetLayer) \
  F(GDALDatasetGetLayerCount) F(GDALDatasetGetRootGroup) F(GDALDimensionGetName) \
  F(GDALGetDescription) F(GDALGetGeoTransform) F(GDALGetMaskBand) F(GDALGetMaskFlags) \
  F(GDALGetMetadata) F(GDALGetMetadataItem) F(GDALGetRasterBand) \
  F(GDALGetRasterColorInterpretation) F(GDALGetRasterCount) F(GDALGetRasterDataType) \
  F(GDALGetRasterNoDataValue) F(GDALGetRasterOffset) F(GDALGetRasterScale) F(GDALGetRasterXSize) \
  F(GDALGetRasterYSize) F(GDALGetSpatialRef) F(GDALGroupRelease) \
  F(GDALIdentifyDriverEx) F(GDALMDArrayGetDimensions) F(GDALMDArrayRelease) F(GDALOpenEx) \
  F(GDALRasterIO) F(GDALReleaseDimensions) \
  F(OGR_F_Destroy) F(OGR_F_GetGeometryRef) F(OGR_GT_Flatten) F(OGR_G_GetGeometryCount) \
  F(OGR_G_GetGeometryName) F(OGR_G_GetGeometryRef) F(OGR_G_GetGeometryType) \
  F(OGR_G_GetPointCount) F(OGR_G_GetX) F(OGR_G_GetY) F(OGR_L_GetNextFeature) \
  F(OGR_L_GetSpatialRef) F(OSRIsGeographic) \
  F(GDALCreate) F(GDALGetDriverByName) F(GDALGetProjectionRef) F(GDALSetDescription) \
  F(GDALSetGeoTransform) F(GDALSetProjection) F(GDALSetRasterNoDataValue) F(VSIGetMemFileBuffer) \
  F(VSIUnlink) \
  F(CSLDestroy) F(CSLTokenizeString2) F(GDALGetRasterUnitType) F(VSIFree) \
  F(GDALAttributeGetDataType) F(GDALAttributeReadAsDoubleArray) F(GDALAttributeReadAsString) \
  F(GDALAttributeRelease) F(GDALDimensionGetFullName) F(GDALDimensionGetIndexingVariable) \
  F(GDALDimensionGetSize) F(GDALExtendedDataTypeCreate) F(GDALExtendedDataTypeGetNumericDataType) \
  F(GDALExtendedDataTypeRelease) F(GDALGroupGetGroupNames) F(GDALGroupGetMDArrayNames) \
  F(GDALGroupOpenGroup) F(GDALGroupOpenMDArray) F(GDALMDArrayGetAttribute) \
  F(GDALMDArrayGetDataType) F(GDALMDArrayGetDimensionCount) F(GDALMDArrayGetName) \
  F(GDALMDArrayGetSpatialRef) F(GDALMDArrayGetTotalElementsCount) F(GDALMDArrayRead) \
  F(OCTDestroyCoordinateTransformation) F(OCTNewCoordinateTransformation) F(OCTTransform) \
  F(OSRCloneGeogCS) F(OSRExportToWktEx) F(OSRGetAngularUnits) F(OSRGetLinearUnits) F(OSRGetName) \
  F(OSRGetSemiMajor) F(OSRGetSemiMinor) F(OSRGetTargetLinearUnits) F(OSRImportFromESRI) \
  F(OSRImportFromWkt) F(OSRIsCompound) F(OSRIsLocal) F(OSRIsProjected) F(OSRNewSpatialReference) \
  F(OSRRelease) F(OSRSetAxisMappingStrategy)
// clang-format on

typedef struct {
#define BL_GDAL_MEMBER(name) __typeof__(name) *(name);
  BL_GDAL_FUNCTIONS(BL_GDAL_MEMBER)
#undef BL_GDAL_MEMBER
} bl_gdal;

typedef struct bl_gdal_job bl_gdal_job;
struct bl_gdal_job {
  const char *path;     /* NULL opens nothing, and `read` then gets no dataset */
  const char *contents; /* unless NULL, GeoJSON to open in place of the file */
  unsigned kind;        /* GDAL_OF_RASTER or GDAL_OF_VECTOR */
  bool opens_itself;    /* `read` then gets no dataset */
  const bl_error *as_text;
  barolag_status (*read)(const bl_gdal_job *job, GDALDatasetH dataset, bl_error *error);
  void *context;
  const bl_gdal *gdal; /* set before `read` is called */
};

/* Opens the file and reads it, on a thread of its own. Messages begin with the path. */
barolag_status bl_gdal_run(bl_gdal_job *job, bl_error *error);

/* For `read`: opens a part of the file, such as a NetCDF variable. */
barolag_status bl_gdal_open(const bl_gdal_job *job, const char *name, GDALDatasetH *dataset,
                            bl_error *error);

/* For `read`: reports GDAL's last error. */
barolag_status bl_gdal_failure(const bl_gdal *gdal, bl_error *error);

/* Either may be NULL. */
void bl_gdal_note_system(const bl_gdal *gdal, OGRSpatialReferenceH handle, bl_crs *system);

#endif
