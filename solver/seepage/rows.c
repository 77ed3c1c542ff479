/* What is read of each wet cell. */
#include "seepage/parts.h"

static void read_vector(const bl_seepage *s, bl_quantity quantity, int row, double value[3]) {
  double centroid[3] = {0, 0, 0};
  bl_cell_scratch scratch = {0};
  if (quantity == BL_BARYCENTER) bl_prism_measure(&s->prisms, s->cell[row], &scratch, centroid);
  bl_cell_scratch_free(&scratch);
  bl_seepage_node(s, row, value);
  bl_add_to(value, 1, centroid);
  bl_add_to(value, 1, s->settings.domain->origin);
  if (quantity == BL_VELOCITY || quantity == BL_SHIFT)
    bl_copy(quantity == BL_SHIFT ? centroid : s->velocity[row], value);
}

static double read_scalar(const bl_seepage *s, bl_quantity quantity, int row) {
  switch (quantity) {
  case BL_MASS:
    return s->mass[row];
  case BL_WEIGHT:
  case BL_NET_WEIGHT:
    return 0;
  case BL_WET_REACH:
    return INFINITY;
  case BL_DENSITY:
    return s->mass[row] / s->volume[row];
  case BL_PRESSURE:
    return s->fluid[row].pressure;
  case BL_VOLUME:
    return s->volume[row];
  case BL_GROUND:
    return s->bed ? s->bed[row] : 0;
  default:
    return s->tracer[(size_t)row * s->settings.tracer_count + (quantity - BL_FIRST_TRACER)];
  }
}

void bl_seepage_read(const bl_solver *solver, bl_quantity quantity, double *values) {
  const bl_seepage *s = (const bl_seepage *)solver;
  for (size_t k = 0; k < (size_t)s->wet_count; k++)
    if (bl_quantity_components(quantity) == 3)
      read_vector(s, quantity, s->wet[k], values + 3 * k);
    else
      values[k] = read_scalar(s, quantity, s->wet[k]);
}

void bl_seepage_read_ids(const bl_solver *solver, int64_t *ids) {
  const bl_seepage *s = (const bl_seepage *)solver;
  for (int k = 0; k < s->wet_count; k++) ids[k] = s->cell[s->wet[k]];
}

bool bl_seepage_visit_cell(const bl_solver *solver, size_t index, bl_cell_scratch *scratch,
                           bl_piece_visitor visit, void *context) {
  const bl_seepage *s = (const bl_seepage *)solver;
  return bl_prism_visit(&s->prisms, s->cell[s->wet[index]], scratch, visit, context);
}

bool bl_seepage_fit_fields(bl_solver *solver, bool with_values, bl_cover *cover) {
  const bl_seepage *s = (const bl_seepage *)solver;
  (void)with_values;
  for (int k = 0; k < s->wet_count; k++) {
    cover[k] = (bl_cover){INFINITY, s->volume[s->wet[k]], 0};
    for (bl_slot n = bl_slots_of(s, s->wet[k]); bl_next_slot(&n);)
      cover[k].contacts +=
          n.other >= 0 && n.other < s->known_count && s->fluid[n.other].density > 0;
  }
  return true;
}
