/* The [boundary] of a case: which sides and edges are open, and how. */
#ifndef BL_OPENINGS_H
#define BL_OPENINGS_H

#include "case/values.h"
#include "model/settings.h"

enum { BL_MOST_OPENINGS = 32 };

typedef struct {
  int count;
  bl_opening opening[BL_MOST_OPENINGS]; /* without their names and fields */
  bl_key key[BL_MOST_OPENINGS];
  bl_span formula[BL_MOST_OPENINGS]; /* in the key's text; empty for `open` */
} bl_openings;

/* Refuses a side that is periodic, and an edge that the domain lacks. */
barolag_status bl_openings_load(bl_openings *openings, const bl_values *values,
                                const bl_domain *domain, bl_error *error);

/* Appends what stands before an opening's formula. */
void bl_opening_print(const bl_opening *opening, bl_buffer *text);

#endif
