/* Particles that leave a flow, and particles that join it. */
#include <stdlib.h>

#include "flow/arrays.h"
#include "flow/forces.h"
#include "support/memory.h"

/* Moves those that leave to the last rows. */
static bool move_to_end(bl_flow *flow, const bool *leaves, int staying) {
  int *order = NULL;
  if (!BL_RESIZE(order, flow->count)) return false;
  for (int index = 0, kept = 0, dropped = staying; index < flow->count; index++)
    order[leaves[index] ? dropped++ : kept++] = flow->by_id[index];
  const bool moved = bl_flow_reorder(flow, order);
  free(order);
  return moved;
}

barolag_status bl_flow_exchange(bl_flow *flow, const bool *leaves, const void *packed,
                                size_t packed_count, bl_error *error) {
  BL_TRY(bl_flow_check_movable(flow, error));
  int staying = flow->count;
  for (int index = 0; leaves && index < flow->count; index++) staying -= leaves[index];
  BL_TRY(bl_flow_check_count((size_t)staying + packed_count, error));
  flow->is_stale = true;
  bl_flow_drop_balance(flow);
  if ((leaves && !move_to_end(flow, leaves, staying)) ||
      !bl_flow_resize(flow, staying + (int)packed_count))
    return BL_OUT_OF_MEMORY(error);
  const char *next = packed;
  for (int row = staying; row < flow->count; row++) next += bl_flow_unpack(flow, row, next);
  flow->diagnostics.mass = 0;
  for (int row = 0; row < flow->count; row++) {
    flow->diagnostics.mass += flow->mass[row];
    if (flow->id[row] >= flow->next_id) flow->next_id = flow->id[row] + 1;
  }
  free(flow->leader);
  flow->leader = NULL;
  if (!bl_flow_index_ids(flow) || !bl_flow_sort(flow, false) || !bl_flow_group(flow))
    return BL_OUT_OF_MEMORY(error);
  BL_TRY(bl_flow_start_quadrature(flow, error));
  BL_TRY(bl_flow_begin(flow, BL_FROM_NOTHING, error));
  flow->is_stale = false;
  return BAROLAG_OK;
}
