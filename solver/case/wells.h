/* The key model.wells. */
#ifndef BL_CASE_WELLS_H
#define BL_CASE_WELLS_H

#include "case/values.h"
#include "model/settings.h"

enum { BL_MOST_WELLS = 200 };

typedef struct {
  int count;
  bl_well well[BL_MOST_WELLS]; /* without their rates */
  bl_span rate[BL_MOST_WELLS]; /* in the key's text */
} bl_wells;

/* Refuses a well that is outside the domain. Marks the constants that place them. */
barolag_status bl_wells_load(bl_wells *wells, const bl_values *values, const bl_domain *domain,
                             bool used[BL_MOST_CONSTANTS], bl_error *error);

/* Appends what stands before a well's rate. */
void bl_well_print(const bl_well *well, int dimension, bl_buffer *text);

#endif
