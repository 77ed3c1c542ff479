/* What holds of a flow between two steps. */
#include <math.h>

#include "flow/arrays.h"

/* Masses are added in another order than when they were made. */
static const double mass_rounding = 1e-10;

const char *bl_flow_find_row_fault(const bl_flow *flow) {
  if (!flow->balance != !flow->origin || !flow->balance != !flow->freshness ||
      (flow->balance && !flow->position))
    return "balance";
  for (int i = 0; i < flow->count; i++) {
    const int row = flow->by_id[i], leader = bl_flow_cell(flow, i);
    if (flow->id[row] < 0 || flow->id[row] >= flow->next_id ||
        (i && flow->id[row] <= flow->id[flow->by_id[i - 1]]))
      return "ids";
    if (!(flow->mass[i] > 0) && !flow->is_diagram) return "masses";
    if (leader != i && flow->leader[leader] != leader) return "shared cells";
    if ((flow->projection->diagram.cell[i].state == BL_CELL_ABSENT) != (leader != i))
      return "shared cells";
  }
  return NULL;
}

static const char *find_array_fault(const bl_flow *flow, const bl_array *array) {
  const double *word = (const double *)bl_array_items(array);
  if (!array->address || !array->is_used) return word ? array->name : NULL;
  if (!word) return array->name;
  if (array->flags & (BL_ARRAY_SCRATCH | BL_ARRAY_OF_IDS | BL_ARRAY_OF_ROWS)) return NULL;
  const size_t words = array->item_size / sizeof *word;
  for (int i = 0; i < flow->count; i++, word += words) {
    for (size_t k = 0; k < words; k++)
      if (!isfinite(word[k])) return array->name;
    if (array->flags & BL_ARRAY_ENDS_WITH_Z && flow->dimension == 2 && word[words - 1] != 0)
      return array->name;
  }
  return NULL;
}

const char *bl_flow_find_fault(const bl_flow *flow) {
  const char *fault = flow->is_stale ? "a step is unfinished" : bl_flow_find_row_fault(flow);
  bl_array list[BL_MOST_ARRAYS];
  for (int k = bl_flow_list_arrays(flow, list); !fault && k-- > 0;)
    fault = find_array_fault(flow, &list[k]);
  if (fault) return fault;
  double total = 0;
  for (int i = 0; i < flow->count; i++) total += flow->projection->target[i];
  if (fabs(total - bl_flow_own_mass(flow)) > mass_rounding * total) return "the total mass";
  return bl_diagram_find_fault(&flow->projection->diagram);
}
