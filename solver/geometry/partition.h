/* The domain, cut into chambers by planes that lie inside thin walls: a binary space partition. The
 * planes are upright, so all here is in x and y. */
#ifndef BL_PARTITION_H
#define BL_PARTITION_H

#include "geometry/domain.h"

/* Cut k parts a chamber. What is beyond its plane becomes chamber k + 1. */
typedef struct {
  bl_plane plane;
  int chamber;
  int next[2]; /* the next cut on each side, or 0 */
} bl_cut;

/* Zero it before first use. It has one chamber more than cuts. */
typedef struct {
  bl_cut *cut;
  int count;
  size_t capacity;
} bl_partition;

bool bl_partition_cut(bl_partition *partition, int chamber, const bl_plane *plane);

/* The chamber of a point in the box, and the distance within which no other lies. */
int bl_partition_locate(const bl_partition *partition, const double point[2], double *clearance);

/* A chamber as a domain, which is not periodic in x and y. Its `plane` must have room for those
 * of the whole and for all cuts. */
void bl_partition_describe(const bl_partition *partition, const bl_domain *whole, int chamber,
                           bl_domain *domain);

/* A chamber that is near a point: `door` is in it, and near the point moved by `shift`. */
typedef void (*bl_chamber_visitor)(void *context, int chamber, const double shift[3],
                                   const double door[2]);

/* Visits the chambers that a cell of that width can enter within `reach` of a point in the box.
 * The two splitters are scratch space. */
void bl_partition_visit_near(const bl_partition *partition, const bl_domain *domain,
                             const double point[2], double reach, double width,
                             bl_splitter scratch[2], bl_chamber_visitor visit, void *context);

#endif
