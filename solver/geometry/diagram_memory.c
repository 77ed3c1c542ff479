/* Creates and frees a diagram, with the parts that other files look after. */
#include <stdlib.h>

#include "geometry/repair.h"
#include "geometry/skeleton.h"
#include "support/memory.h"

bool bl_diagram_create(bl_diagram *diagram, const bl_domain *domain, int count, int threads) {
  *diagram = (bl_diagram){
      .domain = domain, .dimension = domain->dimension, .count = count, .threads = threads};
  for (int axis = 0; axis < domain->dimension; axis++) {
    diagram->periodic |= domain->periodic[axis];
    for (int image = 0; image < BL_IMAGE_COUNT; image++)
      diagram->image_shift[image][axis] =
          bl_image_periods(image, axis) * (domain->high[axis] - domain->low[axis]);
  }
  if (domain->dimension == 3 && !BL_RENEW(diagram->skeleton, count)) return false;
  if (diagram->periodic && !BL_RESIZE(diagram->periods_moved, count)) return false;
  diagram->repair = bl_repair_create(count);
  return diagram->repair && BL_RENEW(diagram->site, count) && BL_RENEW(diagram->cell, count) &&
         BL_RENEW(diagram->volume, count) && BL_RESERVE(diagram->face, diagram->face_capacity, 1);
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
