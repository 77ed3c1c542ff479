/* Particles in CSV files. */
#ifndef BL_PARTICLE_TABLE_H
#define BL_PARTICLE_TABLE_H

#include "formats/text.h"

typedef struct {
  size_t count;
  double *positions, *masses, *velocities;
} bl_particles;

void bl_particles_free(bl_particles *particles);
/* Drops all but those from `first` to before `end`. */
void bl_particles_keep(bl_particles *particles, size_t first, size_t end);

/* Reads decoded text; `name` is the file's, for messages. Masses are optional unless `with_masses`.
 * Only `with_inertia` do velocities matter, and is a column that may be one taken or refused.
 * Free the particles even after a failure. */
barolag_status bl_particles_parse(bl_particles *particles, const char *text, const char *name,
                                  int dimension, bool with_masses, bool with_inertia,
                                  bl_error *error);

#endif
