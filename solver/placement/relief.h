/* A field on a block of a lattice, with its sharp features rounded off as far as a flow needs. A
 * node stands for a box. Where the field is gentle, its value is the field's mean in that box. */
#ifndef BL_RELIEF_H
#define BL_RELIEF_H

#include <stdint.h>

#include "placement/field.h"

/* A node's value depends on no box that is further away than this along an axis. */
enum { BL_RELIEF_REACH = 15 };

typedef struct {
  const bl_field *field;
  const bl_domain *domain;
  double time, width[3]; /* of a box; the first starts at the domain's low corner */
  double unit;           /* a rise that is large for the fluid: c^2 */
  double ceiling;        /* a height that the fluid never reaches */
} bl_relief;

typedef struct {
  int64_t first[3];
  int size[3];
} bl_block;

/* Returns the values, with x running fastest, or NULL if memory is short. The caller frees them. A
 * node is not finite if the field is not so throughout its box. */
double *bl_relief_find(const bl_relief *relief, const bl_block *block);

#endif
