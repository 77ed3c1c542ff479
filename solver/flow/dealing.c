/* Particles among ranks: dealing them out along the curve, and what neighbours read of ghosts. */
#include <stdlib.h>

#include "flow/arrays.h"
#include "support/memory.h"

static bool extend_arrays(void *context, int rows) {
  bl_flow *flow = context;
  return bl_flow_extend_arrays(flow, flow->projection->diagram.count, rows);
}

bool bl_flow_join(bl_flow *flow) {
  return bl_projection_join(flow->projection, flow->settings.team, extend_arrays, flow);
}

static bool move_arrays(bl_flow *flow, const bl_deal *deal) {
  bl_projection *p = flow->projection;
  bl_array list[BL_MOST_ARRAYS];
  bool is_moved = !p->tether || bl_deal_move(deal, p->tether, sizeof *p->tether);
  for (int k = bl_flow_list_arrays(flow, list); is_moved && k-- > 0;) {
    void *items = bl_array_items(&list[k]);
    if (items && !(list[k].flags & (BL_ARRAY_SCRATCH | BL_ARRAY_OF_ROWS | BL_ARRAY_UNFILLED)))
      is_moved = bl_deal_move(deal, items, list[k].item_size);
  }
  return is_moved;
}

bool bl_flow_deal(bl_flow *flow, double (**points)[3]) {
  bl_projection *p = flow->projection;
  bl_deal deal = {0};
  bool is_dealt =
      bl_deal_plan(&deal, p->team, flow->dimension, flow->count, (double *)*points, false) &&
      bl_projection_extend(p, deal.new_count + 1) &&
      (deal.new_count <= flow->count || BL_RESIZE(*points, deal.new_count)) &&
      bl_deal_move(&deal, *points, sizeof **points) && move_arrays(flow, &deal);
  if (is_dealt) flow->count = deal.new_count;
  is_dealt = is_dealt && bl_projection_own_rows(p, flow->count) && bl_flow_index_ids(flow) &&
             bl_flow_group(flow) && bl_projection_find_borders(p, &deal, (double *)*points);
  bl_deal_free(&deal);
  return is_dealt;
}

void bl_flow_spread_cells(const bl_flow *flow) {
  const bl_projection *p = flow->projection;
  const bl_strip strips[] = {BL_STRIP(p->cell),        BL_STRIP(p->target),
                             BL_STRIP(p->per_target),  BL_STRIP(flow->mass),
                             BL_STRIP(flow->position), BL_STRIP(flow->squared_width),
                             BL_STRIP(flow->mixing),   BL_STRIP(flow->slope),
                             BL_STRIP(flow->origin),   BL_STRIP(flow->freshness)};
  bl_projection_spread(p, strips, sizeof strips / sizeof *strips);
}

double bl_flow_own_mass(const bl_flow *flow) {
  if (!flow->settings.team) return flow->diagnostics.mass;
  double mass = 0;
  for (int i = 0; i < flow->count; i++) mass += flow->mass[i];
  return mass;
}
