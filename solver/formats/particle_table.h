/* Particles in CSV files. */
#ifndef BL_PARTICLE_TABLE_H
#define BL_PARTICLE_TABLE_H

#include "formats/text.h"
#include "model/settings.h"

enum { BL_MOST_CARRIED = BL_MOST_TRACERS + 1 }; /* with the inertia */

typedef struct {
  size_t count;
  double *positions, *masses, *velocities;
  int column_count;
  struct {
    char name[BL_LONGEST_TRACER + 1];
    double *values;
  } columns[BL_MOST_CARRIED]; /* of what they carry */
} bl_particles;

void bl_particles_free(bl_particles *particles);
/* Takes the values over, in place of any of that name. False if there is no room. */
bool bl_particles_add_column(bl_particles *particles, const char *name, double *values);
/* NULL if there is none. */
const double *bl_particles_column(const bl_particles *particles, const char *name);
/* Drops all but those from `first` to before `end`. */
void bl_particles_keep(bl_particles *particles, size_t first, size_t end);

/* Reads decoded text; `name` is the file's, for messages. Masses are optional unless `with_masses`.
 * Only `with_inertia` do velocities matter, and is a column that may be one taken or refused.
 * `carried` names the further columns to look for, and ends with NULL. Free the particles even
 * after a failure. */
barolag_status bl_particles_parse(bl_particles *particles, const char *text, const char *name,
                                  int dimension, bool with_masses, bool with_inertia,
                                  const char *const *carried, bl_error *error);

#endif
