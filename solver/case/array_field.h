/* A field whose callback takes many points at once. The points of a rehearsal are noted, and are
 * evaluated together as soon as one is asked for in earnest. */
#ifndef BL_ARRAY_FIELD_H
#define BL_ARRAY_FIELD_H

#include "barolag.h"

typedef struct bl_array_field bl_array_field;

/* NULL if memory ran out. Later on, a lack of memory only makes it ask point by point. */
bl_array_field *bl_array_field_create(barolag_array_function function, void *context);
void bl_array_field_destroy(bl_array_field *field);
/* A barolag_field_function, with the field as its context. */
double bl_array_field_value(void *context, const double point[3], double time);

#endif
