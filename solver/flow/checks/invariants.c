/* What holds of a flow between two steps. */
#include "flow/checks/checks.h"

const char *bl_flow_find_row_fault(const bl_flow *flow) {
  if (!flow->balance != !flow->rest_position || !flow->balance != !flow->balance_weight ||
      (flow->balance && !flow->position))
    return "balance";
  for (int i = 0; i < flow->count; i++) {
    const int64_t id = flow->id[flow->by_id[i]];
    const int cell = bl_flow_cell(flow, i);
    if (id < 0 || id >= flow->next_id || (i && id <= flow->id[flow->by_id[i - 1]])) return "ids";
    if (!(flow->mass[i] > 0)) return "masses";
    if (bl_flow_cell(flow, cell) != cell ||
        (flow->projection->diagram.cell[i].state == BL_CELL_ABSENT) != (cell != i))
      return "shared cells";
  }
  return NULL;
}

static bool is_sound(const bl_flow *flow, const bl_array *array) {
  const double *word = (const double *)bl_array_items(array);
  if (!word || array->flags & (BL_SCRATCH | BL_OF_IDS | BL_OF_ROWS)) return true;
  const size_t words = array->item_size / sizeof *word;
  for (size_t k = 0; k < words * (size_t)flow->count; k++)
    if (!isfinite(word[k]) || (array->flags & BL_VECTOR && flow->dimension == 2 &&
                               k % words == words - 1 && word[k] != 0))
      return false;
  return true;
}

const char *bl_flow_find_fault(const bl_flow *flow) {
  const char *fault = flow->solver.is_stale ? "a step is unfinished" : bl_flow_find_row_fault(flow);
  for (int k = 0; !fault && k < flow->array_count; k++)
    fault = is_sound(flow, &flow->array[k]) ? NULL : flow->array[k].name;
  if (fault) return fault;
  double targets = 0, masses = 0;
  for (int i = 0; i < flow->count; i++) targets += flow->projection->target[i];
  for (int i = 0; i < flow->count; i++) masses += flow->mass[i];
  if (fabs(targets - (flow->settings.team ? masses : flow->diagnostics.mass)) > 1e-10 * targets)
    return "the total mass";
  return bl_diagram_find_fault(&flow->projection->diagram);
}
