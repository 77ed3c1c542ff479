/* The one table of what each particle has. It drives allocating, growing, sorting, removing,
 * copying, checkpoints and output, so a new quantity is one more row in arrays.c. */
#ifndef BL_ARRAYS_H
#define BL_ARRAYS_H

#include "flow/state.h"

enum {
  BL_ARRAY_SAVED = 1,       /* part of the state: in checkpoints */
  BL_ARRAY_SCRATCH = 2,     /* its values mean nothing between steps */
  BL_ARRAY_BORROWED = 4,    /* a projection allocates and orders it */
  BL_ARRAY_ENDS_WITH_Z = 8, /* the last word of an item is 0 in 2D */
  BL_ARRAY_OF_IDS = 16,     /* its words are int64_t; unless it is one of these two, double */
  BL_ARRAY_OF_ROWS = 32,    /* its words are int, and name other particles */
  BL_ARRAY_OPTIONAL = 64,   /* the state decides whether it is used, not the settings */
  BL_ARRAY_UNFILLED = 128   /* so far, so that checkpoints leave it out */
};

typedef struct {
  const char *name; /* of its section in checkpoints; past any dot, of its array in the channels */
  void *address;    /* of the pointer to its items; NULL if it is only computed for output */
  size_t item_size;
  unsigned flags;
  bool is_used;
  int stage;            /* that it belongs to */
  bl_quantity quantity; /* that the channels show under this name, or BL_NOT_SHOWN */
} bl_array;

enum { BL_MOST_ARRAYS = 64 + BL_MOST_TRACERS };

/* Lists all arrays, also those that this flow does not use, and returns their number. */
int bl_flow_list_arrays(const bl_flow *flow, bl_array list[BL_MOST_ARRAYS]);

/* The items, or NULL if there are none. */
char *bl_array_items(const bl_array *array);

/* These return false if memory ran out. */

/* Allocates the arrays in use that are not there yet. Drops the last rows, or adds zeroed ones. */
bool bl_flow_resize(bl_flow *flow, int count);
/* The part of that which only adds rows, to the arrays that are not a projection's. */
bool bl_flow_extend_arrays(bl_flow *flow, int kept, int count);
/* Sets the number of own rows. It adds any that are lacking, and keeps the cells' lists. */
bool bl_flow_grow(bl_flow *flow, int count);
/* New row k is old row order[k]. */
bool bl_flow_reorder(bl_flow *flow, const int *order);

void bl_flow_free_arrays(bl_flow *flow);

/* All that a row keeps between steps. From -1 it is zeroed. */
void bl_flow_copy_row(bl_flow *flow, int from, int to);
/* The same of all rows, to or from bytes, or neither. Returns their size. */
size_t bl_flow_copy_rows(bl_flow *flow, char *to, const char *from);

#endif
