/* A flow from the bytes that one process saved, or the ranks of a team. */
#include "flow/storage/storage.h"
#include "transport/chambers.h"

static const char *find_value_fault(const bl_flow *flow) {
  if (!(flow->epsilon > 0 && flow->typical_density > 0 && flow->signal_squared > 0 &&
        flow->caution > 0 &&
        (flow->exchange
             ? flow->cell_width > 0 && (flow->diagnostics.mass > 0 ||
                                        (flow->diagnostics.mass == 0 && flow->is_exchanging))
             : flow->diagnostics.mass > 0)) ||
      (flow->position && !(flow->next_epsilon > 0 && flow->smoothing_width > 0)))
    return "scales";
  for (int stage = 0; stage < BL_MOST_STAGES; stage++)
    for (int k = 0; k < flow->history[stage].count; k++)
      if (!(flow->history[stage].duration[k] > 0)) return "history";
  return bl_flow_find_row_fault(flow);
}

/* Takes the status of reading the rows. */
static barolag_status check_values(bl_flow *flow, barolag_status status, bl_error *error) {
  if (status == BAROLAG_OK && !bl_flow_index_ids(flow)) status = BL_OUT_OF_MEMORY(error);
  const char *fault = status == BAROLAG_OK ? find_value_fault(flow) : NULL;
  if (fault)
    status = BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "the saved state is damaged, newer or of another case: wrong %s", fault);
  BL_TRY(bl_team_agree(flow->settings.team, status, error));
  BL_TRY(bl_flow_make_law(flow, flow->typical_density, &flow->law, error));
  BL_TRY(bl_flow_pose_projection(flow, error));
  /* Earlier releases saved no homes. */
  return flow->projection->tether || bl_flow_tether(flow) ? BAROLAG_OK : BL_OUT_OF_MEMORY(error);
}

static barolag_status find_forces(bl_flow *flow, bl_error *error) {
  flow->now.time = flow->diagnostics.time;
  BL_TRY(bl_terms_prepare(flow, error));
  return bl_terms_update(flow, error);
}

static barolag_status restore_exactly(bl_flow **made, const bl_flow_settings *settings,
                                      bl_saved_part part, bl_error *error) {
  int version = 0, count = 0;
  BL_TRY(bl_team_agree(settings->team, bl_flow_count_saved(part, &version, &count, error), error));
  BL_TRY(bl_flow_allocate(made, settings, (size_t)count, error));
  bl_flow *flow = *made;
  bl_projection *p = flow->projection;
  BL_TRY(check_values(flow, bl_flow_read_saved(flow, part, &(bl_saved_rows){.count = count}, error),
                      error));
  p->diagram.has_neighbours = true;
  if (p->team && !(bl_halo_register(&p->halo) &&
                   bl_halo_fetch_sites(&p->halo, BL_STRIP(p->tether), &(bool){false})))
    return BL_OUT_OF_MEMORY(error);
  if (p->chambers) bl_chambers_scatter(p);
  return find_forces(flow, error);
}

/* Takes the particles from `first` on, counted through all parts. */
static barolag_status read_share(bl_flow *flow, const bl_saved_part *parts, int count,
                                 int64_t first, bool *has_shared_cells, bl_error *error) {
  bl_saved_rows rows = {.is_loose = true};
  BL_TRY(bl_flow_read_saved(flow, *parts, &rows, error));
  *has_shared_cells = rows.has_shared_cells;
  for (int k = 0, version = 0, saved = 0; k < count && rows.row < flow->count; k++) {
    BL_TRY(bl_flow_count_saved(parts[k], &version, &saved, error));
    rows.first = (int)(first < saved ? first : saved);
    first -= rows.first;
    rows.count =
        saved - rows.first < flow->count - rows.row ? saved - rows.first : flow->count - rows.row;
    if (rows.count) BL_TRY(bl_flow_read_saved(flow, parts[k], &rows, error));
    rows.row += rows.count;
  }
  return BAROLAG_OK;
}

/* Each rank reads an even share, and the particles are then partitioned. Those that share a cell
 * must go by their sites, to find one another. */
static barolag_status restore_loosely(bl_flow **made, const bl_flow_settings *settings,
                                      const bl_saved_part *parts, int count, bl_error *error) {
  bl_team *team = settings->team;
  int64_t total = 0;
  for (int k = 0, version = 0, saved = 0; k < count; k++) {
    BL_TRY(bl_flow_count_saved(parts[k], &version, &saved, error));
    total += saved;
  }
  const int64_t first = bl_team_share(team, bl_team_rank(team), total);
  const int64_t end = bl_team_share(team, bl_team_rank(team) + 1, total);
  BL_TRY(bl_flow_allocate(made, settings, (size_t)(end - first), error));
  bl_flow *flow = *made;
  bl_projection *p = flow->projection;
  bool has_shared_cells = false;
  BL_TRY(
      check_values(flow, read_share(flow, parts, count, first, &has_shared_cells, error), error));
  if (!total) return find_forces(flow, error);
  if (!bl_flow_sort(flow, !has_shared_cells) ||
      (has_shared_cells && !bl_projection_share_cells(flow->projection, flow->mass)) ||
      !bl_projection_tow(p, NULL))
    return BL_OUT_OF_MEMORY(error);
  BL_TRY(bl_projection_evaluate(p, p->diagram.count, error));
  p->diagram.changes = 0;
  return find_forces(flow, error);
}

/* Version 1 can only be read whole, so each rank writes it anew first. */
static barolag_status restore_version_1(bl_flow **made, const bl_flow_settings *settings,
                                        bl_saved_part part, bl_error *error) {
  bl_flow_settings alone = *settings;
  alone.team = NULL;
  bl_flow *whole = NULL;
  unsigned char *bytes = NULL;
  barolag_status status = restore_exactly(&whole, &alone, part, error);
  if (status == BAROLAG_OK) status = bl_flow_save(&whole->solver, &bytes, &part.size, error);
  bl_flow_destroy(whole);
  part.bytes = bytes;
  if (status == BAROLAG_OK) status = restore_loosely(made, settings, &part, 1, error);
  free(bytes);
  return status;
}

barolag_status bl_flow_restore(bl_flow **flow, const bl_flow_settings *settings,
                               const bl_saved_part *parts, int count, bl_error *error) {
  if (count == bl_team_size(settings->team))
    return restore_exactly(flow, settings, parts[bl_team_rank(settings->team)], error);
  int version = 0, saved = 0;
  BL_TRY(bl_flow_count_saved(*parts, &version, &saved, error));
  return version == 1 ? restore_version_1(flow, settings, *parts, error)
                      : restore_loosely(flow, settings, parts, count, error);
}
