/* Creates, resizes and frees a diagram, with the parts that other files look after. */
#include <math.h>
#include <stdlib.h>

#include "geometry/repair.h"
#include "geometry/skeleton.h"
#include "support/memory.h"

bool bl_diagram_create(bl_diagram *diagram, const bl_domain *domain, int count, int threads) {
  *diagram = (bl_diagram){.domain = domain, .dimension = domain->dimension, .threads = threads};
  diagram->near_squared = INFINITY;
  for (int axis = 0; axis < domain->dimension; axis++) {
    const double near = (domain->high[axis] - domain->low[axis]) / 4;
    if (domain->periodic[axis]) diagram->near_squared = fmin(diagram->near_squared, near * near);
    diagram->periodic |= domain->periodic[axis];
    for (int image = 0; image < BL_IMAGE_COUNT; image++)
      diagram->image_shift[image][axis] =
          bl_image_periods(image, axis) * (domain->high[axis] - domain->low[axis]);
  }
  return BL_RESERVE(diagram->face, diagram->face_capacity, 1) && bl_diagram_resize(diagram, count);
}

bool bl_diagram_extend(bl_diagram *diagram, int count) {
  const int kept = diagram->count;
  bl_repair *repair = bl_repair_create(count);
  if (!repair || !BL_EXTEND(diagram->site, kept, count) || !BL_EXTEND(diagram->cell, kept, count) ||
      !BL_EXTEND(diagram->volume, kept, count) ||
      (diagram->dimension == 3 && !BL_EXTEND(diagram->skeleton, kept, count)) ||
      (diagram->periodic && !BL_EXTEND(diagram->periods_moved, kept, count))) {
    bl_repair_destroy(repair);
    return false;
  }
  bl_repair_destroy(diagram->repair);
  diagram->repair = repair;
  diagram->count = count;
  return true;
}

bool bl_diagram_resize(bl_diagram *diagram, int count) {
  const int kept = diagram->count;
  if (!bl_diagram_extend(diagram, count)) return false;
  diagram->has_neighbours = false;
  for (int i = 0; kept && i < count; i++) diagram->cell[i].count = 0;
  return true;
}

void bl_diagram_free(bl_diagram *diagram) {
  bl_repair_destroy(diagram->repair);
  free(diagram->site);
  free(diagram->cell);
  free(diagram->volume);
  free(diagram->skeleton);
  free(diagram->face);
  free(diagram->periods_moved);
  *diagram = (bl_diagram){0};
}
