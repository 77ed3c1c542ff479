#include "formats/gis/netcdf.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "formats/gis/cf.h"
#include "formats/netcdf_size.h"
#include "formats/series_head.h"
#include "support/memory.h"

enum { X, Y, TIME, OTHER, MOST_DIMENSIONS = 8 };

#define LONGITUDES "lon long longitude"

typedef struct {
  const bl_gdal *gdal;
  GDALMDArrayH array;
  size_t rank;
  size_t size[MOST_DIMENSIONS];
  GDALMDArrayH coordinate[MOST_DIMENSIONS]; /* or NULL */
  int place[OTHER];                         /* of x, y and the time among them, or -1 */
} variable;

static int role_by_name(const char *text) {
  const bl_span name = bl_span_of(text);
  if (bl_row_is_named(name,
                      "x xc nx xi east easting projectionxcoordinate gridlongitude " LONGITUDES))
    return X;
  if (bl_row_is_named(name,
                      "y yc ny yi north northing projectionycoordinate gridlatitude lat latitude"))
    return Y;
  return bl_row_is_named(name, "t time times validtime") ? TIME : OTHER;
}

/* As in x_utm, ycoord or "x coordinate of projection". */
static int role_by_word(const char *text) {
  for (bl_span rest = bl_span_of(text), word; bl_heading_next_word(&rest, &word);) {
    if (bl_span_is_one_of(word, "x xx xs xcoord xcoordinate xpos xdim xaxis easting")) return X;
    if (bl_span_is_one_of(word, "y yy ys ycoord ycoordinate ypos ydim yaxis northing")) return Y;
  }
  return OTHER;
}

static int role_of(const bl_gdal *gdal, GDALMDArrayH coordinate) {
  const char *name = gdal->GDALMDArrayGetName(coordinate);
  int role = role_by_name(bl_cf_text(gdal, coordinate, "axis").text);
  if (role == OTHER) role = role_by_name(bl_cf_text(gdal, coordinate, "standard_name").text);
  if (role == OTHER && bl_cf_counts_time(bl_cf_text(gdal, coordinate, "units").text)) role = TIME;
  if (role == OTHER) role = role_by_name(name);
  if (role == OTHER) role = role_by_word(name);
  return role == OTHER ? role_by_word(bl_cf_text(gdal, coordinate, "long_name").text) : role;
}

static bool lies_along(const bl_gdal *gdal, GDALMDArrayH array, GDALDimensionH dimension) {
  size_t rank = 0;
  GDALDimensionH *own = gdal->GDALMDArrayGetDimensions(array, &rank);
  const bool does =
      rank == 1 && bl_cf_type(gdal, array) &&
      strcmp(gdal->GDALDimensionGetFullName(*own), gdal->GDALDimensionGetFullName(dimension)) == 0;
  gdal->GDALReleaseDimensions(own, rank);
  return does;
}

/* The variable that has the dimension's name, or else one along it that says which axis it is. */
static GDALMDArrayH find_coordinate(const bl_gdal *gdal, GDALGroupH group,
                                    GDALDimensionH dimension) {
  GDALMDArrayH found = gdal->GDALDimensionGetIndexingVariable(dimension);
  if (found && lies_along(gdal, found, dimension)) return found;
  char **names = gdal->GDALGroupGetMDArrayNames(group, NULL);
  for (char **name = names;; name++) {
    if (found) gdal->GDALMDArrayRelease(found);
    found = name && *name ? gdal->GDALGroupOpenMDArray(group, *name, NULL) : NULL;
    if (!name || !*name ||
        (found && lies_along(gdal, found, dimension) && role_of(gdal, found) != OTHER))
      break;
  }
  gdal->CSLDestroy(names);
  return found;
}

static void close_variable(variable *v) {
  for (size_t i = 0; i < v->rank; i++)
    if (v->coordinate[i]) v->gdal->GDALMDArrayRelease(v->coordinate[i]);
  if (v->array) v->gdal->GDALMDArrayRelease(v->array);
  *v = (variable){.gdal = v->gdal};
}

/* Axes that do not say which they are come in CF's order, with x last. True if it is a grid. */
static bool open_variable(variable *v, GDALGroupH group, const char *name) {
  const bl_gdal *gdal = v->gdal;
  *v = (variable){gdal, gdal->GDALGroupOpenMDArray(group, name, NULL), .place = {-1, -1, -1}};
  if (!v->array || !bl_cf_type(gdal, v->array)) return false;
  size_t rank = 0;
  GDALDimensionH *dimensions = gdal->GDALMDArrayGetDimensions(v->array, &rank);
  for (; rank >= 2 && rank <= MOST_DIMENSIONS && v->rank < rank; v->rank++) {
    v->size[v->rank] = (size_t)gdal->GDALDimensionGetSize(dimensions[v->rank]);
    GDALMDArrayH along = v->coordinate[v->rank] = find_coordinate(gdal, group, dimensions[v->rank]);
    int role = along ? role_of(gdal, along) : OTHER;
    if (along && role == OTHER)
      role = role_by_name(gdal->GDALDimensionGetName(dimensions[v->rank]));
    /* A forecast has the one time of its start beside its time axis. */
    if (role != OTHER && (v->place[role] < 0 || v->size[v->rank] > 1))
      v->place[role] = (int)v->rank;
  }
  gdal->GDALReleaseDimensions(dimensions, rank);
  for (int axis = X; axis <= Y; axis++) {
    for (int i = (int)v->rank; v->place[axis] < 0 && i-- > 0;)
      if (i != v->place[!axis] && i != v->place[TIME] && v->size[i] > 1) v->place[axis] = i;
    if (v->place[axis] < 0 || !v->coordinate[v->place[axis]] || v->size[v->place[axis]] < 2)
      return false;
  }
  return true;
}

typedef struct {
  const char *wanted;
  variable chosen;
  int count;
  bool has_line_in_time; /* which GDAL would take for a grid, with the time as y */
  bl_error names;
} search;

/* Such as the latitude of each cell, which others name among their coordinates. */
static bool serves_others(const bl_gdal *gdal, GDALGroupH group, char **names, const char *name) {
  bool serves = false;
  for (; *names && !serves; names++) {
    GDALMDArrayH other = gdal->GDALGroupOpenMDArray(group, *names, NULL);
    if (!other) continue;
    serves = bl_span_is_one_of(bl_span_of(name), bl_cf_text(gdal, other, "coordinates").text);
    gdal->GDALMDArrayRelease(other);
  }
  return serves;
}

/* A variable in a group is named group/variable. */
static void search_group(search *s, GDALGroupH group, const char *prefix) {
  const bl_gdal *gdal = s->chosen.gdal;
  char **names = gdal->GDALGroupGetMDArrayNames(group, NULL);
  for (char **name = names; name && *name; name++) {
    bl_error full;
    bl_error_format(&full, "%s%s", prefix, *name);
    if (*s->wanted && strcmp(full.message, s->wanted) != 0 && strcmp(*name, s->wanted) != 0)
      continue;
    variable v = {.gdal = gdal};
    if (open_variable(&v, group, *name) &&
        (*s->wanted || !serves_others(gdal, group, names, *name))) {
      const bl_error before = s->names;
      bl_error_format(&s->names, "%s%s%s", before.message, s->count++ ? ", " : "", full.message);
      const variable passed_over = s->chosen;
      s->chosen = v;
      v = passed_over;
    } else if (v.rank == 2 && v.place[TIME] >= 0 && v.coordinate[!v.place[TIME]]) {
      s->has_line_in_time = true;
    }
    close_variable(&v);
  }
  gdal->CSLDestroy(names);
  names = *s->wanted && s->count ? NULL : gdal->GDALGroupGetGroupNames(group, NULL);
  for (char **name = names; name && *name; name++) {
    GDALGroupH inner = gdal->GDALGroupOpenGroup(group, *name, NULL);
    bl_error full;
    bl_error_format(&full, "%s%s/", prefix, *name);
    if (inner) search_group(s, inner, full.message);
    if (inner) gdal->GDALGroupRelease(inner);
  }
  gdal->CSLDestroy(names);
}

/* Many files have no reference system, but their coordinates have a name, and may have a unit. */
static void read_system(const variable *v, bl_crs *system) {
  const bl_gdal *gdal = v->gdal;
  GDALMDArrayH x = v->coordinate[v->place[X]];
  system->unit = bl_cf_text(gdal, x, "units");
  system->value_unit = bl_cf_text(gdal, v->array, "units");
  system->is_downward =
      bl_span_is(bl_span_of(bl_cf_text(gdal, v->array, "positive").text), "down") ||
      strstr(bl_cf_text(gdal, v->array, "standard_name").text, "sea_floor_depth");
  OGRSpatialReferenceH handle = gdal->GDALMDArrayGetSpatialRef(v->array);
  const bool has_lengths = bl_length_unit(system->unit.text) > 0;
  if (handle && !(has_lengths && gdal->OSRIsGeographic(handle)))
    bl_gdal_note_system(gdal, handle, system);
  if (handle) gdal->OSRRelease(handle);
  if (system->text.size || has_lengths) return;
  system->is_in_degrees =
      strncmp(system->unit.text, "deg", 3) == 0 ||
      bl_row_is_named(bl_span_of(gdal->GDALMDArrayGetName(x)), LONGITUDES) ||
      bl_row_is_named(bl_span_of(bl_cf_text(gdal, x, "standard_name").text), LONGITUDES);
}

/* The bands run through all dimensions but x and y, the last one fastest, as GDAL counts them. */
static barolag_status choose_band(const variable *v, int band, GUInt64 *start, bool *has_slices,
                                  bl_error *error) {
  size_t bands = 1, left = band ? (size_t)band - 1 : 0;
  for (int i = (int)v->rank; i-- > 0;) {
    if (i == v->place[X] || i == v->place[Y]) continue;
    if (!v->size[i]) return BL_FAIL(error, BAROLAG_ERROR_INPUT, "it holds no values yet");
    bands *= v->size[i];
    start[i] = left % v->size[i];
    left /= v->size[i];
  }
  if (left)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "it has %zu band%s, and no band %d", bands,
                   bands == 1 ? "" : "s", band);
  *has_slices = !band && bands > 1;
  if (!*has_slices || (v->place[TIME] >= 0 && v->size[v->place[TIME]] == bands)) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "it has %zu bands, which are not those of one time axis; choose one, as in "
                 "grid(FILE, band=1)",
                 bands);
}

static barolag_status read_slice(const variable *v, const bl_cf_coding *coding, const bool falls[2],
                                 GUInt64 *start, bl_raster *grid, bl_error *error) {
  size_t count[MOST_DIMENSIONS];
  for (size_t i = 0; i < MOST_DIMENSIONS; i++) count[i] = 1;
  for (int axis = X; axis <= Y; axis++) {
    count[v->place[axis]] = grid->size[axis];
    start[v->place[axis]] =
        falls[axis] ? grid->whole[axis] - grid->first[axis] - grid->size[axis] : grid->first[axis];
  }
  const size_t columns = grid->size[X], rows = grid->size[Y];
  double *stored = NULL;
  if (!BL_RESIZE(stored, columns * rows)) return BL_OUT_OF_MEMORY(error);
  const barolag_status status = bl_cf_read(v->gdal, v->array, coding, start, count, stored, error);
  for (size_t j = 0; status == BAROLAG_OK && j < rows; j++)
    for (size_t i = 0; i < columns; i++) {
      const size_t x = falls[X] ? columns - 1 - i : i, y = falls[Y] ? rows - 1 - j : j;
      grid->values[j * columns + i] =
          stored[v->place[X] > v->place[Y] ? y * columns + x : x * rows + y];
    }
  free(stored);
  return status;
}

static barolag_status read_variable(const variable *v, bl_raster *grid, const bl_grid_request *r,
                                    bl_error *error) {
  GUInt64 start[MOST_DIMENSIONS] = {0};
  bool has_slices = false, falls[2];
  if (v->gdal->GDALDataTypeIsComplex(bl_cf_type(v->gdal, v->array)))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "its values are complex numbers");
  BL_TRY(choose_band(v, r->options.band, start, &has_slices, error));
  for (int axis = X; axis <= Y; axis++) {
    grid->size[axis] = v->size[v->place[axis]];
    BL_TRY(
        bl_cf_read_axis(v->gdal, v->coordinate[v->place[axis]], grid, axis, &falls[axis], error));
  }
  if (r->system) read_system(v, r->system);
  const bl_cf_coding coding = bl_cf_coding_of(v->gdal, v->array);
  grid->scale = coding.scale;
  grid->offset = coding.offset;
  BL_TRY(bl_raster_allocate_window(grid, &r->window, error));
  if (!has_slices) return read_slice(v, &coding, falls, start, grid, error);
  if (r->times)
    BL_TRY(bl_cf_read_times(v->gdal, v->coordinate[v->place[TIME]], &r->options, r->times, error));
  BL_TRY(bl_raster_stack(grid, r->slice_count ? r->slice_count : 1, error));
  for (size_t k = 0; k < grid->size[2]; k++) {
    start[v->place[TIME]] = r->first_slice + k;
    BL_TRY(read_slice(v, &coding, falls, start, &grid->layer[k], error));
  }
  return BAROLAG_OK;
}

barolag_status bl_netcdf_read(const bl_gdal_job *job, bl_raster *grid,
                              const bl_grid_request *request, bool *is_read, bl_error *error) {
  const bl_gdal *gdal = job->gdal;
  GDALDatasetH file = gdal->GDALOpenEx(job->path, GDAL_OF_MULTIDIM_RASTER,
                                       (const char *[]){"netCDF", NULL}, NULL, NULL);
  GDALGroupH root = file ? gdal->GDALDatasetGetRootGroup(file) : NULL;
  search s = {request->options.variable.text, .chosen.gdal = gdal};
  if (root) search_group(&s, root, "");
  *is_read = s.count > 0;
  barolag_status status = root ? bl_netcdf_check_size(job->path, error) : BAROLAG_OK;
  if (status == BAROLAG_OK && s.count == 1) status = read_variable(&s.chosen, grid, request, error);
  if (!s.count && s.has_line_in_time)
    status = BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "its values have a time and one other dimension, but a grid needs x and y");
  if (s.count > 1)
    status =
        BL_FAIL(error, BAROLAG_ERROR_INPUT,
                "it has several variables; choose one of %.400s with grid(FILE, variable=NAME)",
                s.names.message);
  close_variable(&s.chosen);
  if (root) gdal->GDALGroupRelease(root);
  if (file) gdal->GDALClose(file);
  return status;
}
