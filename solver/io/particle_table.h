/* Particles in CSV files. */
#ifndef BL_PARTICLE_TABLE_H
#define BL_PARTICLE_TABLE_H

#include "io/case.h"

/* Reads decoded text; `name` is the file's, for messages. Masses are optional unless `with_masses`.
 * Free the particles even after a failure. */
barolag_status bl_particles_parse(bl_particles *particles, const char *text, const char *name,
                                  int dimension, bool with_masses, bl_error *error);

/* Writes the particles channel as initial.csv and final.csv have it. */
barolag_status bl_particles_write(const char *path, const barolag_mesh *mesh, int dimension,
                                  bl_error *error);

#endif
