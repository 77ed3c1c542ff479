/* Cuts a piece of a cell along the boxes of a field's tree, whose one patch is the domain's box or
 * a side of it. */
#ifndef BL_FIELD_BOXES_H
#define BL_FIELD_BOXES_H

#include "geometry/splitter.h"
#include "placement/field_tree.h"

typedef struct {
  const bl_field_tree *tree;
  bl_splitter *scratch;
  bool stops_where_even; /* else it goes on to the leaves, which part the time too */
  /* The site is moved by whole periods, so that the part is in the box. The scratch is free from
   * `level` on. */
  void (*visit)(void *context, const bl_field_node *node, const double site[3],
                const bl_polytope *part, size_t level);
  void *context;
} bl_box_cutter;

/* The piece is relative to the site. It uses the scratch from `level` on. */
void bl_field_tree_cut(const bl_box_cutter *cutter, const double site[3], const bl_polytope *piece,
                       size_t level);

#endif
