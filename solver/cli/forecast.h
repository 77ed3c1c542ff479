/* What a run would take, from rehearsals of it that write nothing. */
#ifndef BL_FORECAST_H
#define BL_FORECAST_H

#include "case/problem.h"

typedef struct {
  bl_plan plan; /* as bl_flow_preview gives these two */
  bl_warnings warnings;
  double steps, memory, disk;
  size_t rehearsed_particles; /* of the largest rehearsal; 0 if there was none */
  double rehearsed_until;
} bl_forecast;

/* It fails only if the preview does. The memory includes all that the process has held so far. */
barolag_status bl_forecast_run(const bl_problem *problem, bl_forecast *forecast, bl_error *error);

#endif
