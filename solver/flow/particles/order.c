/* The order of the particles in memory, and their partition among the ranks. */
#include "geometry/order.h"
#include "flow/particles/particles.h"

typedef struct {
  int64_t id;
  int row;
} labelled_row;

static int compare_ids(const void *left, const void *right) {
  const int64_t a = ((const labelled_row *)left)->id, b = ((const labelled_row *)right)->id;
  return (a > b) - (a < b);
}

bool bl_flow_index_ids(bl_flow *flow) {
  labelled_row *rows = NULL;
  if (!BL_RESIZE(rows, flow->count)) return false;
  for (int i = 0; i < flow->count; i++) rows[i] = (labelled_row){flow->id[i], i};
  qsort(rows, (size_t)flow->count, sizeof *rows, compare_ids);
  for (int i = 0; i < flow->count; i++) flow->by_id[i] = rows[i].row;
  free(rows);
  return true;
}

/* New row k is old row order[k]. */
static void permute_arrays(bl_flow *flow, const int *order, int *place) {
  for (int i = 0; i < flow->count; i++) place[order[i]] = i;
  for (int i = 0; i < flow->count; i++) flow->by_id[i] = place[flow->by_id[i]];
  for (const bl_array *a = flow->array; a < flow->array + flow->array_count; a++) {
    void *items = bl_array_items(a);
    if (!items || a->flags & (BL_BORROWED | BL_SCRATCH)) continue;
    bl_permute(items, a->item_size, flow->count, order, flow->scratch);
    int *row = items;
    for (int i = 0; a->flags & BL_OF_ROWS && i < flow->count; i++) row[i] = place[row[i]];
  }
}

static bool sort_alone(bl_flow *flow, bool by_barycenters) {
  int *order = NULL, *place = NULL;
  const bool is_sorted = BL_RESIZE(order, flow->count) &&
                         bl_projection_find_order(flow->projection, by_barycenters, order) &&
                         BL_RESIZE(place, flow->count) &&
                         bl_projection_reorder(flow->projection, order);
  if (is_sorted) permute_arrays(flow, order, place);
  free(order);
  free(place);
  return is_sorted;
}

static bool send_arrays(bl_flow *flow, const bl_deal *deal) {
  bl_projection *p = flow->projection;
  for (const bl_array *a = flow->array; a < flow->array + flow->array_count; a++)
    if (bl_array_items(a) && !(a->flags & (BL_SCRATCH | BL_OF_ROWS)) &&
        !bl_deal_move(deal, bl_array_items(a), a->item_size))
      return false;
  flow->count = deal->new_count;
  return !p->tether || bl_deal_move(deal, p->tether, sizeof *p->tether);
}

/* The cells must then be evaluated anew. */
static bool partition(bl_flow *flow, bool by_barycenters) {
  bl_projection *p = flow->projection;
  double(*places)[3] = bl_projection_list_places(p, by_barycenters);
  bl_deal deal = {0};
  const bool is_done =
      places &&
      bl_deal_plan(&deal, p->team, flow->dimension, flow->count, (double *)places, false) &&
      bl_projection_extend(p, deal.new_count + 1) &&
      (deal.new_count <= flow->count || BL_RESIZE(places, deal.new_count)) &&
      bl_deal_move(&deal, places, sizeof *places) && send_arrays(flow, &deal) &&
      bl_projection_own_rows(p, flow->count) && bl_flow_index_ids(flow) &&
      bl_projection_share_cells(p, flow->mass) &&
      bl_projection_find_borders(p, &deal, (double *)places);
  bl_deal_free(&deal);
  free(places);
  return is_done;
}

bool bl_flow_sort(bl_flow *flow, bool by_barycenters) {
  bl_multigrid_release(flow->projection->multigrid);
  bl_diagram_release(&flow->projection->diagram);
  return (flow->settings.team ? partition : sort_alone)(flow, by_barycenters);
}

bool bl_flow_take_rows(bl_flow *flow, bool partitions_anew) {
  bl_projection *p = flow->projection;
  long double mass = 0;
  for (int i = 0; i < flow->count; i++) mass += flow->mass[i];
  flow->diagnostics.mass = bl_team_sum(p->team, (double)mass);
  p->total = (int64_t)bl_team_sum(p->team, flow->count);
  bl_multigrid_expire(p->multigrid);
  const bool partitions = p->team && partitions_anew;
  if (partitions && !bl_projection_own_rows(p, flow->count)) return false;
  p->owned = flow->count;
  bl_projection_set_masses(p, flow->mass);
  return !partitions || !p->total || bl_flow_sort(flow, true);
}
