#include "schemes/kept_projection.h"

#include <stdlib.h>
#include <string.h>

#include "flow/particles/particles.h"
#include "schemes/schemes.h"
#include "support/memory.h"

void bl_kept_projection_free(bl_kept_projection *kept) {
  if (kept->flow) kept->flow->scheme->destroy(kept->flow);
  free(kept->row);
  free(kept->given_masses);
  bl_move_history_free(&kept->history);
  *kept = (bl_kept_projection){0};
}

static barolag_status start(bl_kept_projection *kept, const bl_flow_settings *given,
                            bl_error *error) {
  bl_kept_projection_free(kept);
  BL_TRY(bl_solver_create(&kept->flow, given, NULL, 0, error));
  const bl_flow *flow = (const bl_flow *)kept->flow;
  if (!BL_RESIZE(kept->row, flow->count) || !BL_RESIZE(kept->given_masses, flow->count))
    return BL_OUT_OF_MEMORY(error);
  memcpy(kept->given_masses, given->masses, (size_t)flow->count * sizeof *given->masses);
  for (int i = 0; i < flow->count; i++) kept->row[flow->id[i]] = i;
  kept->cells = flow->projection, kept->mass = flow->mass;
  kept->law = &flow->law, kept->epsilon = flow->epsilon;
  return BAROLAG_OK;
}

static barolag_status solve_warm(void *context, bl_error *error) {
  const bl_kept_projection *kept = context;
  return bl_projection_find(kept->cells, kept->mass, 0, BL_WARM, error);
}

static barolag_status follow(bl_kept_projection *kept, const bl_flow_settings *given,
                             bl_error *error) {
  bl_flow *flow = (bl_flow *)kept->flow;
  bl_projection *p = kept->cells;
  p->diagram.threads = bl_resolve_threads(given->threads);
  p->effort = (bl_effort){0};
  BL_TRY(bl_move_sites(p, kept->row, given, &kept->history, error));
  for (int i = 0; flow->move && i < flow->count; i++)
    for (int axis = 0; axis < 3; axis++)
      flow->move[i][axis] = p->spacing * kept->history.move[BL_REMEMBERED_MOVES][i][axis];
  if ((p->leader && !bl_projection_share_cells(p, kept->mass)) || !bl_projection_tow(p, flow->move))
    return BL_OUT_OF_MEMORY(error);
  BL_TRY(solve_warm(kept, error));
  BL_TRY(bl_projection_seal(p, solve_warm, kept, error));
  bl_projection_centre_pressure(p);
  bl_remember_move(p, &kept->history);
  return BAROLAG_OK;
}

barolag_status bl_kept_projection_solve(bl_kept_projection *kept, const bl_flow_settings *given,
                                        bl_error *error) {
  const size_t count = given->particle_count;
  const bool is_alike = kept->cells && (size_t)kept->cells->owned == count &&
                        !given->guessed_weights &&
                        (given->epsilon == 0 || given->epsilon == kept->epsilon) &&
                        memcmp(kept->given_masses, given->masses, count * sizeof(double)) == 0;
  barolag_status status = is_alike ? follow(kept, given, error) : BAROLAG_ERROR_SOLVE;
  if (status == BAROLAG_ERROR_SOLVE) status = start(kept, given, error);
  if (status != BAROLAG_OK) bl_kept_projection_free(kept);
  return status;
}
