/* What particles carry with them: tracers, and their inertia. */
#ifndef BL_TRACERS_H
#define BL_TRACERS_H

#include "flow/state.h"

/* Before the given particles are sorted. */
barolag_status bl_flow_copy_tracers(bl_flow *flow, bl_error *error);
/* Reads those that were not given, where the particles are. */
barolag_status bl_flow_read_tracers(bl_flow *flow, bl_error *error);
/* The same once a start has moved the particles, but for the inertia. The drive follows. */
barolag_status bl_flow_reread_tracers(bl_flow *flow, bl_error *error);

/* The fields at a place. That of a tracer without one is 0. */
void bl_flow_find_tracers(const bl_flow *flow, const double at[3], double time, double *values);
barolag_status bl_flow_check_tracers(const bl_flow *flow, const double at[3], const double *values,
                                     bl_error *error);
/* How many of `threads` may call that at once. */
int bl_flow_tracer_threads(const bl_flow *flow, int threads);

void bl_flow_get_tracers(const bl_flow *flow, int row, double *values);
void bl_flow_set_tracers(bl_flow *flow, int row, const double *values);

/* Makes `own` that of a fluid with a share of the other in it. A mean of two goals would be a
 * third, so labels are the other's with that share as a chance, by the seed. */
void bl_flow_mix_tracers(const bl_flow *flow, double *own, const double *other, double share,
                         uint64_t seed);

/* These return the goal's value at a place, and add its slope. They do nothing without a goal. */
double bl_flow_add_goal(const bl_flow *flow, const double *tracers, const double at[3], double time,
                        double slope[3]);
double bl_flow_add_own_goal(const bl_flow *flow, int row, const double at[3], double time,
                            double slope[3]);

#endif
