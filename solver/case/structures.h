/* A flood's culverts, and the sections through which its flow is counted. */
#ifndef BL_STRUCTURES_H
#define BL_STRUCTURES_H

#include "case/values.h"
#include "model/settings.h"

/* In the user's coordinates. Zero it before first use. */
typedef struct {
  bl_numbers culverts; /* the members of a bl_culvert, for each */
  bl_numbers sections; /* as bl_flow_settings.section_points */
} bl_structures;

/* Lends them to the flow's settings. Free it even after a failure. */
barolag_status bl_structures_load(bl_structures *structures, const bl_values *values,
                                  bl_flow_settings *flow, bl_error *error);
void bl_structures_free(bl_structures *structures);

#endif
