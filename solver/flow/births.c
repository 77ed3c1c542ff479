/* Does to the rows what the budget has noted. Each weight gets a guess for its new cell. */
#include <stdlib.h>
#include <string.h>

#include "flow/arrays.h"
#include "flow/budget.h"
#include "flow/forces.h"
#include "flow/tracers.h"
#include "geometry/vector.h"
#include "support/memory.h"

/* In squared widths: the mean squared distance from the middle of a compact cell. */
static const double cell_spread = 0.16;
/* A rank may have this share more than the mean, and so many rows, before all are dealt anew. */
static const double most_imbalance = 0.1;
enum { SPARE_ROWS = 50 };
/* Of the particles. More births than this are placed sooner by Qhull than one by one. */
static const double most_placed = 0.05;

static double squared_width_of(const bl_flow *flow, double volume) {
  return flow->dimension == 2 ? volume : cbrt(volume * volume);
}

static double head_of(const bl_flow *flow, double density) {
  return 2 * flow->settings.epsilon * bl_law_potential(&flow->law, density);
}

/* A jump is no part of the history that the next weights are guessed from. */
static void add_weight(bl_flow *flow, int row, double change) {
  bl_site_add_weight(&bl_flow_sites(flow)[row], change);
  flow->history->level[row] += change;
}

static void move_row(bl_flow *flow, int row, const double way[3]) {
  const bl_domain *domain = flow->settings.domain;
  bl_tether *tether = flow->projection->tether;
  for (int axis = 0; axis < 3; axis++) {
    bl_flow_sites(flow)[row].at[axis] += way[axis];
    if (flow->position) flow->position[row][axis] += way[axis];
    if (flow->origin) flow->origin[row][axis] += way[axis];
  }
  if (!tether) return;
  double *home = tether[row].home.at;
  double to[3] = {home[0] + way[0], home[1] + way[1], home[2] + way[2]};
  if (!bl_domain_contains(domain, to) || bl_domain_detour(domain, home, to, 0, NULL) > 0) return;
  bl_domain_wrap(domain, to);
  memcpy(home, to, sizeof to);
}

/* A row mostly keeps its forces for each unit of mass. But where only the fluid itself exerts any,
 * their sum must stay, or the step's first kick would change the momentum. */
static void carry_loads(bl_flow *flow, int row, const bl_portion *portion) {
  if (flow->lag) memcpy(flow->lag[row], portion->load[BL_LAG], sizeof *flow->lag);
  for (int axis = 0; !flow->gate_count && !flow->slope && axis < 3; axis++) {
    const double force = portion->load[BL_FORCE_LOAD][axis];
    if (flow->drive)
      flow->drive[row][axis] = force / portion->mass;
    else
      flow->projection->cell[row].moment[axis] = force;
    if (flow->balance)
      flow->balance[row][axis] = portion->load[BL_BALANCE_LOAD][axis] / portion->mass;
  }
}

/* The row is still that which the portion stems from. The integrals keep its barycenter and its
 * density, for the step's first forces. */
static void change_row(bl_flow *flow, int row, const bl_portion *portion) {
  bl_integrals *cell = &flow->projection->cell[row];
  const double old_density = flow->mass[row] / flow->footprint[row];
  const double gain = portion->mass / flow->mass[row];
  const double swelling =
      bl_flow_is_packed(flow) ? gain : bl_max(portion->volume / flow->footprint[row], 0.1);
  const double squared_width = squared_width_of(flow, cell->volume);
  const double far = sqrt(bl_dot(portion->moment, portion->moment)) / portion->mass;
  const double most_way = 2 * bl_max(portion->width, sqrt(squared_width));
  double way[3], offset[3];
  for (int axis = 0; axis < 3; axis++) {
    offset[axis] = cell->moment[axis] / cell->mass;
    way[axis] = portion->moment[axis] / portion->mass * (far > most_way ? most_way / far : 1);
    flow->velocity[row][axis] = portion->momentum[axis] / portion->mass;
    cell->moment[axis] = offset[axis] * portion->mass;
  }
  move_row(flow, row, way);
  const double rise =
      head_of(flow, old_density * gain / swelling) - head_of(flow, old_density) -
      2 * bl_dot(offset, way) +
      cell_spread * (squared_width_of(flow, cell->volume * swelling) - squared_width);
  add_weight(flow, row,
             flow->law.has_free_surface ? bl_max(rise, -bl_flow_sites(flow)[row].weight / 2)
                                        : rise);
  flow->mass[row] = cell->mass = portion->mass;
  flow->footprint[row] *= swelling;
  cell->volume *= swelling;
  cell->growth *= gain;
  if (flow->position) flow->squared_width[row] *= squared_width_of(flow, swelling);
  if (flow->balance)
    flow->freshness[row] *= portion->fate == BL_RESHAPED ? 0 : bl_min(swelling, 1 / swelling);
  bl_flow_set_tracers(flow, row, bl_portion_tracers(flow, portion));
  carry_loads(flow, row, portion);
}

/* Its weight is that of a lone drop, or of a full cell if that is less. */
static void bear_row(bl_flow *flow, int row, const bl_portion *portion) {
  bl_projection *p = flow->projection;
  const bl_domain *domain = flow->settings.domain;
  const bool is_packed = bl_flow_is_packed(flow);
  const double volume = is_packed ? portion->volume : bl_flow_cube(flow, portion->width);
  const double squared =
      is_packed ? squared_width_of(flow, volume) : portion->width * portion->width;
  double *at = p->diagram.site[row].at, slope[3];
  bl_flow_copy_row(flow, -1, row);
  for (int axis = 0; axis < 3; axis++) {
    at[axis] = portion->centre[axis] + portion->moment[axis] / portion->mass;
    flow->velocity[row][axis] = portion->momentum[axis] / portion->mass;
  }
  bl_flow_set_tracers(flow, row, bl_portion_tracers(flow, portion));
  bl_flow_potential_at(flow, at, slope);
  bl_flow_add_own_goal(flow, row, at, flow->diagnostics.time, slope);
  if (flow->slope) memcpy(flow->slope[row], slope, sizeof slope);
  if (flow->origin) memcpy(flow->origin[row], at, sizeof slope);
  if (flow->position) {
    memcpy(flow->position[row], at, sizeof slope);
    for (int axis = 0; axis < 3; axis++) flow->drive[row][axis] = 0 - slope[axis];
    flow->squared_width[row] = squared;
  }
  const double head = head_of(flow, portion->mass / volume);
  add_weight(flow, row,
             is_packed ? 2 * cell_spread * squared
                       : head + bl_min(cell_spread * squared, 0.8 * sqrt(fabs(head) * squared)));
  flow->mass[row] = portion->mass;
  flow->footprint[row] = volume;
  p->cell[row] = (bl_integrals){.mass = portion->mass, .volume = volume};
  if (!p->tether) return;
  p->tether[row].home.width = portion->width;
  bl_domain_project(domain, at, portion->width / 100, p->tether[row].home.at);
  bl_domain_wrap(domain, p->tether[row].home.at);
}

/* Returns false if memory ran out. Rows are copied before their parents change. */
static bool add_rows(bl_flow *flow, int added) {
  const bl_budget *b = flow->budget;
  bl_diagram *diagram = &flow->projection->diagram;
  const int old_count = flow->count;
  int64_t id = flow->next_id + bl_team_sum_before(flow->settings.team, added);
  flow->next_id += (int64_t)bl_team_sum(flow->settings.team, added);
  if (!bl_flow_grow(flow, old_count + added)) return false;
  if (added > most_placed * old_count + 100) diagram->has_neighbours = false;
  int row = old_count;
  for (const bl_portion *portion = b->portion + old_count; portion < b->portion + b->count;
       portion++) {
    if (portion->fate == BL_GONE) continue;
    if (portion->fate == BL_BORN) {
      bear_row(flow, row, portion);
    } else {
      bl_flow_copy_row(flow, portion->row, row);
      change_row(flow, row, portion);
    }
    flow->id[row] = id++;
    flow->by_id[row] = row;
    if (portion->row < 0)
      diagram->has_neighbours = false;
    else if (!bl_diagram_add_site_near(diagram, row, portion->row))
      return false;
    row++;
  }
  return true;
}

/* The last rows fill the gaps. */
static bool remove_rows(bl_flow *flow, int old_count, int removed) {
  const int count = flow->count - removed;
  int *place = NULL;
  if (!BL_RESIZE(place, flow->count)) return false;
  for (int i = 0; i < flow->count; i++)
    place[i] = i < old_count && flow->budget->portion[i].fate == BL_GONE ? -1 : i;
  for (int gap = 0, last = count; gap < count; gap++) {
    if (place[gap] >= 0) continue;
    while (place[last] < 0) last++;
    bl_flow_copy_row(flow, last, gap);
    place[last++] = gap;
  }
  for (int k = 0, kept = 0; k < flow->count; k++)
    if (place[flow->by_id[k]] >= 0) flow->by_id[kept++] = place[flow->by_id[k]];
  bl_projection_renumber(flow->projection, place, count);
  flow->count = count;
  free(place);
  return true;
}

bool bl_flow_commit_portions(bl_flow *flow) {
  const bl_budget *b = flow->budget;
  const int old_count = flow->count;
  int added = 0, removed = 0;
  for (int k = 0; k < b->count; k++) {
    added += k >= old_count && b->portion[k].fate != BL_GONE;
    removed += k < old_count && b->portion[k].fate == BL_GONE;
  }
  free(flow->leader);
  flow->leader = NULL;
  const bool rows_change = bl_team_any(flow->settings.team, added || removed);
  bl_projection *p = flow->projection;
  if (rows_change && p->team && !bl_halo_take_leave(&p->halo)) return false;
  if (rows_change && !add_rows(flow, added)) return false;
  for (int i = 0; i < old_count; i++)
    if (b->portion[i].fate == BL_FED || b->portion[i].fate == BL_RESHAPED)
      change_row(flow, i, &b->portion[i]);
  if (removed && !remove_rows(flow, old_count, removed)) return false;
  if (!rows_change || !p->team) return bl_flow_take_rows(flow, false);
  const double mean = bl_team_sum(p->team, flow->count) / bl_team_size(p->team);
  if (bl_team_any(p->team, flow->count > (1 + most_imbalance) * mean + SPARE_ROWS))
    return bl_flow_take_rows(flow, true);
  bl_projection_forget_rows(p);
  p->is_overgrown = false;
  return bl_flow_take_rows(flow, false) && bl_halo_meet_again(&p->halo);
}
