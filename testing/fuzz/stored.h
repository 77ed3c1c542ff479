/* Small runs whose saved states the targets for stored formats damage. */
#ifndef STORED_H
#define STORED_H

#include "api/simulation.h"

typedef struct {
  barolag_case *source;
  barolag_simulation *simulation;
  bl_buffer sound; /* for the target to fill, once */
} stored_run;

/* One of a few runs, a few steps old. They last for the process. */
stored_run *stored_run_pick(uint8_t choice);

/* Reads all that a restored flow holds: its arrays, and its cells through their neighbours. */
void stored_use(bl_solver *flow);

#endif
