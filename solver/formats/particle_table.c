#include "formats/particle_table.h"

#include <stdlib.h>

#include "flow/flow.h"
#include "formats/number.h"
#include "formats/table.h"
#include "support/memory.h"

enum { X, Y, Z, VELOCITY_X, VELOCITY_Y, VELOCITY_Z, MASS, COLUMN_COUNT };

static const char *const names[COLUMN_COUNT] = {"x points0 pointsx position0 positionx posx",
                                                "y points1 pointsy position1 positiony posy",
                                                "z points2 pointsz position2 positionz posz",
                                                "velocity_x velocityx velocity0 velx vx ux",
                                                "velocity_y velocityy velocity1 vely vy uy",
                                                "velocity_z velocityz velocity2 velz vz uz",
                                                "mass masses m"};

void bl_particles_free(bl_particles *particles) {
  free(particles->positions);
  free(particles->masses);
  free(particles->velocities);
  *particles = (bl_particles){0};
}

static barolag_status check_columns(const bl_table *table, const char *name, int dimension,
                                    bool with_masses, bl_error *error) {
  const char *missing = NULL;
  if (with_masses && !table->columns[MASS]) missing = "mass";
  if (dimension == 3 && !table->columns[Z]) missing = "z, which a 3D domain needs,";
  if (missing)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s: there is no column %s in \"%s\"", name, missing,
                   table->header.text);
  for (int axis = 0; axis < dimension; axis++)
    if (*table->stray.text && !table->columns[VELOCITY_X + axis])
      return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "%s: there is a column \"%s\", but no velocity_%c; rename or remove it", name,
                     table->stray.text, "xyz"[axis]);
  return BAROLAG_OK;
}

static barolag_status check_rows(const bl_table *table, const char *name, int dimension,
                                 bl_error *error) {
  const double *masses = table->columns[MASS];
  const double *heights = dimension == 2 ? table->columns[Z] : NULL;
  for (size_t i = 0; i < table->row_count; i++) {
    if (masses && masses[i] <= 0)
      return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s:%ld: mass must be > 0, not %s", name,
                     table->lines[i], bl_number_format(masses[i]).text);
    if (heights && heights[i] != heights[0])
      return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "%s:%ld: z is %s here and %s in the first row, but the domain is 2D", name,
                     table->lines[i], bl_number_format(heights[i]).text,
                     bl_number_format(heights[0]).text);
  }
  return BAROLAG_OK;
}

/* Leaves `*vectors` NULL if none of the columns is there. */
static bool gather(const bl_table *table, int first, int dimension, double **vectors) {
  for (int axis = 0; axis < dimension; axis++) {
    const double *column = table->columns[first + axis];
    if (column && !*vectors && !BL_RENEW(*vectors, 3 * table->row_count)) return false;
    for (size_t i = 0; column && i < table->row_count; i++) (*vectors)[3 * i + axis] = column[i];
  }
  return true;
}

barolag_status bl_particles_parse(bl_particles *particles, const char *text, const char *name,
                                  int dimension, bool with_masses, bl_error *error) {
  const bl_table_layout layout = {names, COLUMN_COUNT, false, BL_MOST_PARTICLES};
  *particles = (bl_particles){0};
  bl_table table;
  barolag_status status = bl_table_parse(&table, text, name, &layout, error);
  if (status == BAROLAG_OK) status = check_columns(&table, name, dimension, with_masses, error);
  if (status == BAROLAG_OK) status = check_rows(&table, name, dimension, error);
  if (status == BAROLAG_OK && (!gather(&table, X, dimension, &particles->positions) ||
                               !gather(&table, VELOCITY_X, dimension, &particles->velocities)))
    status = BL_OUT_OF_MEMORY(error);
  particles->count = table.row_count;
  particles->masses = table.columns[MASS];
  table.columns[MASS] = NULL;
  bl_table_free(&table);
  return status;
}
