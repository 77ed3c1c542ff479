#include "formats/particle_table.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "formats/number.h"
#include "formats/row.h"
#include "formats/spelling.h"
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

/* These may mean other things, such as a weight w, so they count only in a table that has one for x
 * and none of the names above. */
static const char *const short_velocity_names[3] = {"u u0 xvelocity xvel uvelocity uvel velocityu",
                                                    "v u1 yvelocity yvel vvelocity vvel velocityv",
                                                    "w u2 zvelocity zvel wvelocity wvel velocityw"};

/* The columns that a run writes: those above, and then those that are not read back. */
static const char *const written_names[] = {
    "x",       "y",        "z",      "velocity_x",   "velocity_y",   "velocity_z",
    "mass",    "id",       "weight", "barycenter_x", "barycenter_y", "barycenter_z",
    "density", "pressure", "volume", "shift_x",      "shift_y",      "shift_z",
    "inertia"};

enum {
  ID = COLUMN_COUNT,
  WEIGHT,
  BARYCENTER_X,
  WRITTEN_COUNT = sizeof written_names / sizeof *written_names
};

void bl_particles_free(bl_particles *particles) {
  free(particles->positions);
  free(particles->masses);
  free(particles->velocities);
  for (int k = 0; k < particles->column_count; k++) free(particles->columns[k].values);
  *particles = (bl_particles){0};
}

static int find_column(const bl_particles *particles, const char *name) {
  int k = 0;
  while (k < particles->column_count && strcmp(particles->columns[k].name, name) != 0) k++;
  return k;
}

bool bl_particles_add_column(bl_particles *particles, const char *name, double *values) {
  const int k = find_column(particles, name);
  if (k == BL_MOST_CARRIED) return false;
  particles->column_count += k == particles->column_count;
  snprintf(particles->columns[k].name, sizeof particles->columns[k].name, "%s", name);
  free(particles->columns[k].values);
  particles->columns[k].values = values;
  return true;
}

const double *bl_particles_column(const bl_particles *particles, const char *name) {
  const int k = find_column(particles, name);
  return k < particles->column_count ? particles->columns[k].values : NULL;
}

void bl_particles_keep(bl_particles *particles, size_t first, size_t end) {
  double *arrays[] = {particles->positions, particles->velocities, particles->masses};
  particles->count = end - first;
  for (int k = 0; k < 3 + particles->column_count; k++) {
    const size_t width = k < 2 ? 3 : 1;
    double *array = k < 3 ? arrays[k] : particles->columns[k - 3].values;
    if (array) memmove(array, array + width * first, width * particles->count * sizeof(double));
  }
}

static barolag_status check_columns(const bl_table *table, const char *name, int dimension,
                                    bool with_masses, bl_error *error) {
  const char *missing = NULL;
  if (with_masses && !table->columns[MASS]) missing = "mass";
  if (dimension == 3 && !table->columns[Z]) missing = "z, which a 3D domain needs,";
  if (missing)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s: there is no column %s in \"%s\"", name, missing,
                   table->header.text);
  return BAROLAG_OK;
}

/* True if a column that was not read may hold the velocity along an axis that has none. */
static bool suggests_velocity(const bl_table *table, bl_span heading, int axis) {
  static const char *const of_axis[3] = {"px hu qx momx xmom rhou xdot dxdt speedx xspeed",
                                         "py hv qy momy ymom rhov ydot dydt speedy yspeed",
                                         "pz hw qz momz zmom rhow zdot dzdt speedz zspeed"};
  const bl_excerpt plain = bl_row_plain_name(heading);
  const char *name = plain.text;
  const bool at_rest =
      !table->columns[VELOCITY_X] && !table->columns[VELOCITY_Y] && !table->columns[VELOCITY_Z];
  if (strcmp(name, "speed") == 0 || (strstr(name, "vel") == name && strstr(name, "mag")))
    return at_rest;
  /* u and w are the two components in a vertical slice. */
  if (strcmp(name, "w") == 0 && axis == 1 && !table->columns[VELOCITY_Z])
    return bl_span_is(bl_span_of(table->headings[VELOCITY_X].text), "u");
  return bl_row_is_named(heading, short_velocity_names[axis]) ||
         bl_row_is_named(heading, of_axis[axis]) ||
         bl_row_is_named(heading, "u1 u2 u3 v0 v1 v2 v3 ums vms") || strstr(name, "vel") == name ||
         strstr(name, "veloc") || strstr(name, "momentum") ||
         bl_word_distance(name, (const char *[]){"velocityx", "velocityy", "velocityz"}[axis]) <= 1;
}

static bool moves_along_z(const bl_table *table) {
  for (size_t i = 0; table->columns[VELOCITY_Z] && i < table->row_count; i++)
    if (table->columns[VELOCITY_Z][i] != 0) return true;
  return false;
}

/* A velocity that is left out is 0, so one under an unknown name must not pass for left out. */
static barolag_status check_velocities(const bl_table *table, const char *name, int dimension,
                                       bl_error *error) {
  for (int axis = 0; axis < dimension; axis++) {
    if (table->columns[VELOCITY_X + axis]) continue;
    bl_excerpt stray = {""};
    if (dimension == 2 && moves_along_z(table)) stray = table->headings[VELOCITY_Z];
    bl_span rest = bl_span_of(bl_buffer_string(&table->other_headings));
    for (bl_span heading; !*stray.text && bl_span_next_line(&rest, &heading);)
      if (suggests_velocity(table, heading, axis)) stray = bl_span_excerpt(heading);
    if (*stray.text)
      return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "%s: there is a column \"%s\", but no velocity_%c; rename or remove it", name,
                     stray.text, "xyz"[axis]);
  }
  return BAROLAG_OK;
}

static bool has_short_velocities(const bl_table *header) {
  for (int axis = 0; axis < 3; axis++)
    if (*header->headings[VELOCITY_X + axis].text) return false;
  bl_span rest = bl_span_of(bl_buffer_string(&header->other_headings));
  for (bl_span heading; bl_span_next_line(&rest, &heading);)
    if (bl_row_is_named(heading, short_velocity_names[0])) return true;
  return false;
}

/* True for the header of initial.csv or final.csv. */
static bool is_written_by_a_run(const bl_table *header) {
  const int marks[] = {VELOCITY_X, VELOCITY_Y, MASS, ID, WEIGHT, BARYCENTER_X};
  for (size_t k = 0; k < sizeof marks / sizeof *marks; k++)
    if (!*header->headings[marks[k]].text) return false;
  return true;
}

/* A tracer may be spelt otherwise than its column, but it takes none of the run's own. */
static bl_excerpt find_heading(const bl_table *header, const char *carried) {
  const bool is_inertia = strcmp(carried, written_names[WRITTEN_COUNT - 1]) == 0;
  bl_span rest = bl_span_of(bl_buffer_string(&header->other_headings));
  for (bl_span heading; !is_inertia && bl_span_next_line(&rest, &heading);)
    if (bl_row_is_named(heading, carried)) return bl_span_excerpt(heading);
  return bl_text_excerpt(carried);
}

/* Other names count for nothing in such a table, where m or vz is a tracer. The table holds the
 * header at first. */
static barolag_status parse_written(bl_table *table, const char *text, const char *name,
                                    const char *const *carried, bl_error *error) {
  const char *chosen[COLUMN_COUNT + BL_MOST_CARRIED];
  bl_excerpt headings[BL_MOST_CARRIED];
  memcpy(chosen, written_names, COLUMN_COUNT * sizeof *chosen);
  bl_table_layout layout = {chosen, COLUMN_COUNT, .most_rows = BL_MOST_PARTICLES, .is_exact = true};
  for (int k = 0; carried[k]; k++) {
    headings[k] = find_heading(table, carried[k]);
    chosen[layout.column_count++] = headings[k].text;
  }
  bl_table_free(table);
  return bl_table_parse(table, text, name, &layout, error);
}

static barolag_status parse_foreign(bl_table *table, const char *text, const char *name,
                                    int dimension, bool with_inertia, const char *const *carried,
                                    bl_error *error) {
  const char *chosen[COLUMN_COUNT + BL_MOST_CARRIED];
  memcpy(chosen, names, sizeof names);
  bl_table_layout layout = {chosen, COLUMN_COUNT, .most_rows = BL_MOST_PARTICLES,
                            .header_only = true};
  for (; *carried; carried++) chosen[layout.column_count++] = *carried;
  BL_TRY(bl_table_parse(table, text, name, &layout, error));
  if (with_inertia && has_short_velocities(table))
    memcpy(chosen + VELOCITY_X, short_velocity_names, dimension * sizeof *chosen);
  for (int k = COLUMN_COUNT; k < layout.column_count; k++)
    for (int own = 0; own < COLUMN_COUNT; own++)
      if (bl_row_is_named(bl_span_of(chosen[k]), chosen[own]))
        return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                       "%s: a column \"%s\" stands for %.*s, so no tracer can have that name", name,
                       chosen[k], (int)strcspn(names[own], " "), names[own]);
  bl_table_free(table);
  layout.header_only = false;
  return bl_table_parse(table, text, name, &layout, error);
}

static barolag_status parse_table(bl_table *table, const char *text, const char *name,
                                  int dimension, bool with_inertia, const char *const *carried,
                                  bl_error *error) {
  const bl_table_layout layout = {written_names, WRITTEN_COUNT, .header_only = true,
                                  .is_exact = true};
  const barolag_status status = bl_table_parse(table, text, name, &layout, error);
  if (status == BAROLAG_ERROR_MEMORY) return status;
  if (status == BAROLAG_OK && is_written_by_a_run(table))
    return parse_written(table, text, name, carried, error);
  bl_table_free(table);
  return parse_foreign(table, text, name, dimension, with_inertia, carried, error);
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
                                  int dimension, bool with_masses, bool with_inertia,
                                  const char *const *carried, bl_error *error) {
  *particles = (bl_particles){0};
  bl_table table;
  barolag_status status = parse_table(&table, text, name, dimension, with_inertia, carried, error);
  if (status == BAROLAG_OK) status = check_columns(&table, name, dimension, with_masses, error);
  if (status == BAROLAG_OK && with_inertia)
    status = check_velocities(&table, name, dimension, error);
  if (status == BAROLAG_OK) status = check_rows(&table, name, dimension, error);
  if (status == BAROLAG_OK && (!gather(&table, X, dimension, &particles->positions) ||
                               !gather(&table, VELOCITY_X, dimension, &particles->velocities)))
    status = BL_OUT_OF_MEMORY(error);
  particles->count = table.row_count;
  particles->masses = table.columns[MASS];
  table.columns[MASS] = NULL;
  for (int k = 0; carried[k]; k++) {
    double **column = &table.columns[COLUMN_COUNT + k];
    if (*column && bl_particles_add_column(particles, carried[k], *column)) *column = NULL;
  }
  bl_table_free(&table);
  return status;
}
