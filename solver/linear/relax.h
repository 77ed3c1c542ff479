/* Gauss-Seidel on the few rows that miss a goal, in the manner of Southwell's relaxation: a row
 * passes its residual to its neighbours, and those that then miss the goal join the queue. */
#ifndef BL_RELAX_H
#define BL_RELAX_H

#include "geometry/diagram.h"
#include "support/parallel.h"

typedef struct {
  int *row;
  size_t count, capacity;
  bl_range range; /* rows with a neighbour outside it are left alone */
} bl_row_queue;

/* A system with the matrix of linear.h. Its owner keeps the unknowns and the residuals. */
typedef struct {
  void *owner;
  const bl_cell *row;
  const bl_face *face;
  double (*excess)(const void *owner, int row);
  double (*residual)(const void *owner, int row);
  bool (*misses_goal)(const void *owner, int row);
  /* Adds `change` to the unknown, which takes `change * diagonal` off the row's residual. */
  void (*solve_row)(void *owner, int row, double change, double diagonal);
  void (*add_residual)(void *owner, int row, double amount);
} bl_local_system;

/* Inlined, so that the calls above are direct. Returns whether the queue was long enough. */
static inline __attribute__((always_inline)) bool bl_relax_queue(const bl_local_system s,
                                                                 bl_row_queue *queue) {
  for (size_t k = 0; k < queue->count; k++) {
    const int i = queue->row[k];
    if (queue->count + (size_t)s.row[i].count >= queue->capacity) return false;
    if (!s.misses_goal(s.owner, i)) continue;
    const bl_face *face = s.face + s.row[i].start, *last = face + s.row[i].count;
    double diagonal = s.excess(s.owner, i);
    bool is_inside = true;
    for (const bl_face *own = face; own < last; own++) {
      const int j = own->link < 0 ? i : bl_link_site(own->link);
      is_inside &= j >= queue->range.first && j < queue->range.end;
      diagonal += j != i ? own->coupling : 0;
    }
    if (!is_inside || !(diagonal > 0)) continue;
    const double change = s.residual(s.owner, i) / diagonal;
    s.solve_row(s.owner, i, change, diagonal);
    for (; face < last; face++) {
      const int j = bl_link_site(face->link);
      if (face->link < 0 || j == i) continue;
      const bool met_goal = !s.misses_goal(s.owner, j);
      s.add_residual(s.owner, j, face->coupling * change);
      queue->row[queue->count] = j;
      queue->count += met_goal & s.misses_goal(s.owner, j);
    }
  }
  return true;
}

#endif
