/* initial.csv and final.csv. */
#ifndef BL_PARTICLE_FILE_H
#define BL_PARTICLE_FILE_H

#include "support/team.h"

/* Writes the particles channel as a table. */
barolag_status bl_particles_write(bl_team *team, const char *path, const barolag_mesh *mesh,
                                  int dimension, bl_error *error);

#endif
