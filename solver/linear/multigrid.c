#include "linear/multigrid.h"

#include "linear/spread.h"
#include "support/memory.h"

/* Building the coarse levels costs about as much as four iterations. So they are kept up to this
 * age, or until this share of the cells' lists has changed. */
enum { STALE_AGE = 8 };
static const double stale_changes = 0.2;

void bl_multigrid_free(bl_multigrid *multigrid) {
  for (int l = 0; l < BL_MOST_LEVELS; l++) bl_level_free(&multigrid->level[l]);
}

void bl_multigrid_expire(bl_multigrid *multigrid) {
  multigrid->count = 0;
}

void bl_multigrid_release(bl_multigrid *multigrid) {
  bl_multigrid_expire(multigrid);
  bl_level_free_slices(multigrid->level);
  for (int l = 1; l < BL_MOST_LEVELS; l++) bl_level_free(&multigrid->level[l]);
}

/* The first `count` levels are there. */
static bool add_levels(bl_multigrid *multigrid, int count, int dimension) {
  bl_level *level = multigrid->level;
  const int aggregate_size = 1 << dimension; /* halves the resolution */
  multigrid->count = 0;
  for (; count < BL_MOST_LEVELS && (level[count - 1].route || level[count - 1].count > 1);
       count++) {
    bl_level *fine = &level[count - 1], *coarse = &level[count];
    if (!(fine->route ? bl_level_coarsen_together(multigrid->team, fine, coarse, aggregate_size)
                      : bl_level_coarsen(fine, coarse, aggregate_size)))
      return false;
    if (!coarse->route && !coarse->count) break;
  }
  for (int l = 1; l < count; l++)
    if (bl_is_solved_twice(multigrid, l) &&
        !BL_RESIZE(level[l].spare, 2 * level[l].count + bl_level_ghost_count(&level[l])))
      return false;
  multigrid->count = count;
  return true;
}

bool bl_multigrid_complete(bl_multigrid *multigrid, const bl_diagram *diagram) {
  return bl_level_use_own_rows(&multigrid->level[1], diagram->threads) &&
         add_levels(multigrid, 2, diagram->dimension);
}

void bl_multigrid_own_rows(bl_multigrid *multigrid, int count, const bl_route *route) {
  multigrid->level->count = count;
  multigrid->level->route = route;
}

bool bl_multigrid_prepare(bl_multigrid *multigrid, bl_couplings couplings, bool first) {
  multigrid->level->row = couplings.row;
  multigrid->level->face = couplings.face;
  multigrid->level->threads = couplings.threads;
  if (!bl_level_slice(multigrid->level)) return false;
  double all[] = {multigrid->count <= 1, (double)(couplings.changes - multigrid->changes),
                  multigrid->level->count};
  bl_team_add(multigrid->team, all, 3);
  const double expired = all[0], changes = all[1], rows = all[2];
  multigrid->is_new =
      expired > 0 || (first && !(++multigrid->age < STALE_AGE && changes < stale_changes * rows));
  if (!multigrid->is_new) return true;
  multigrid->age = 0;
  multigrid->changes = couplings.changes;
  return add_levels(multigrid, 1, couplings.dimension);
}
