/* What a run's output takes, in memory and on disk. */
#ifndef BL_SIZES_H
#define BL_SIZES_H

#include "api/simulation.h"

/* How a run is expected to go. Meshes are in bytes, without their field data. */
typedef struct {
  double steps;
  double first_particles, last_particles, most_particles;
  struct {
    double first, later, most; /* `later` is the mean of the frames after the first */
  } mesh[BL_CHANNEL_COUNT];
} bl_outlook;

/* That of a smooth flow which keeps its particles, without steps. It costs nothing. */
bl_outlook bl_usual_outlook(const bl_problem *problem);

/* As bits: the channels of the first frame, or of later ones. */
unsigned bl_saved_channels(const bl_problem *problem, bool is_first);

double bl_output_memory(const bl_problem *problem, const bl_outlook *outlook);
double bl_output_disk(const bl_problem *problem, const bl_outlook *outlook);

#endif
