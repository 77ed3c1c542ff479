/* The force between all pairs of particles. */
#include "flow/forces.h"

void bl_interaction_destroy(bl_interaction *interaction) {
  (void)interaction;
}

const bl_force bl_interaction_force = {0};
