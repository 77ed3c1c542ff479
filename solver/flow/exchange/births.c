/* Does to the rows what the parcels have planned. Each weight gets a guess for its new cell. */
#include "flow/exchange/exchange.h"

static double head_of(const bl_flow *flow, double density) {
  return 2 * flow->epsilon * bl_law_potential(&flow->law, density);
}

/* A jump is no part of the history that the next weights are guessed from. */
static void add_weight(bl_flow *flow, int row, double change) {
  bl_site_add_weight(&bl_flow_sites(flow)[row], change);
  flow->history->weight[row] += change;
}

static void take_tracers(bl_flow *flow, int row, const bl_parcel *parcel) {
  for (int k = 0; k < flow->settings.tracer_count; k++)
    flow->tracer[k][row] = bl_parcel_tracers(flow, parcel)[k];
}

static void move_row(bl_flow *flow, int row, const double way[3]) {
  const bl_domain *domain = flow->settings.domain;
  bl_tether *tether = flow->projection->tether;
  for (int axis = 0; axis < 3; axis++) {
    bl_flow_sites(flow)[row].at[axis] += way[axis];
    if (flow->position) flow->position[row][axis] += way[axis];
    if (flow->rest_position) flow->rest_position[row][axis] += way[axis];
  }
  if (!tether) return;
  double *home = tether[row].home.at;
  double to[3] = {home[0] + way[0], home[1] + way[1], home[2] + way[2]};
  if (!bl_domain_contains(domain, to) || bl_domain_detour(domain, home, to, 0, NULL) > 0) return;
  bl_domain_wrap(domain, to);
  bl_copy(to, home);
}

/* A row mostly keeps its forces for each unit of mass. But where only the fluid itself exerts any,
 * their sum must stay, or the step's first kick would change the momentum. */
static void carry_loads(bl_flow *flow, int row, const bl_parcel *parcel) {
  if (flow->lag) bl_copy(parcel->load[BL_LAG], flow->lag[row]);
  for (int axis = 0; !flow->exchange->face_count && !flow->slope && axis < 3; axis++) {
    const double force = parcel->load[BL_FORCE_LOAD][axis];
    if (flow->acceleration)
      flow->acceleration[row][axis] = force / parcel->mass;
    else
      flow->projection->cell[row].moment[axis] = force;
    if (flow->balance)
      flow->balance[row][axis] = parcel->load[BL_BALANCE_LOAD][axis] / parcel->mass;
  }
}

/* The row is still that which the parcel stems from. The integrals keep its barycenter and its
 * density, for the step's first forces. */
static void change_row(bl_flow *flow, int row, const bl_parcel *parcel) {
  bl_integrals *cell = &flow->projection->cell[row];
  const double old_density = flow->mass[row] / flow->covered_volume[row];
  const double gain = parcel->mass / flow->mass[row];
  const double swelling = bl_flow_is_incompressible(flow)
                              ? gain
                              : bl_max(parcel->volume / flow->covered_volume[row], 0.1);
  const double squared_width = bl_flow_squared_side(flow, cell->volume);
  const double far = bl_norm(parcel->moment) / parcel->mass;
  const double most_way = 2 * bl_max(parcel->width, sqrt(squared_width));
  double way[3], offset[3];
  for (int axis = 0; axis < 3; axis++) {
    offset[axis] = cell->moment[axis] / cell->mass;
    way[axis] = parcel->moment[axis] / parcel->mass * (far > most_way ? most_way / far : 1);
    flow->velocity[row][axis] = parcel->momentum[axis] / parcel->mass;
    cell->moment[axis] = offset[axis] * parcel->mass;
  }
  move_row(flow, row, way);
  const double rise =
      head_of(flow, old_density * gain / swelling) - head_of(flow, old_density) -
      2 * bl_dot(offset, way) +
      cell_spread * (bl_flow_squared_side(flow, cell->volume * swelling) - squared_width);
  add_weight(flow, row,
             flow->law.has_free_surface ? bl_max(rise, -bl_flow_sites(flow)[row].weight / 2)
                                        : rise);
  flow->mass[row] = cell->mass = parcel->mass;
  flow->covered_volume[row] *= swelling;
  cell->volume *= swelling;
  cell->growth *= gain;
  if (flow->position) flow->squared_width[row] *= bl_flow_squared_side(flow, swelling);
  if (flow->balance)
    flow->balance_weight[row] *= parcel->fate == BL_RESHAPED ? 0 : bl_min(swelling, 1 / swelling);
  take_tracers(flow, row, parcel);
  carry_loads(flow, row, parcel);
}

/* Its weight is that of a lone drop, or of a full cell if that is less. */
static void bear_row(bl_flow *flow, int row, const bl_parcel *parcel) {
  bl_projection *p = flow->projection;
  const bl_domain *domain = flow->settings.domain;
  const bool is_incompressible = bl_flow_is_incompressible(flow);
  const double volume = is_incompressible ? parcel->volume : bl_flow_cube(flow, parcel->width);
  const double squared =
      is_incompressible ? bl_flow_squared_side(flow, volume) : parcel->width * parcel->width;
  double *at = p->diagram.site[row].at, slope[3];
  bl_flow_copy_row(flow, -1, row);
  for (int axis = 0; axis < 3; axis++) {
    at[axis] = parcel->centre[axis] + parcel->moment[axis] / parcel->mass;
    flow->velocity[row][axis] = parcel->momentum[axis] / parcel->mass;
  }
  take_tracers(flow, row, parcel);
  bl_flow_potential_at(flow, at, slope);
  bl_flow_own_potential(flow, row, at, flow->diagnostics.time, slope);
  if (flow->slope) bl_copy(slope, flow->slope[row]);
  if (flow->rest_position) bl_copy(at, flow->rest_position[row]);
  if (flow->position) {
    bl_copy(at, flow->position[row]);
    for (int axis = 0; axis < 3; axis++) flow->acceleration[row][axis] = 0 - slope[axis];
    flow->squared_width[row] = squared;
  }
  const double head = head_of(flow, parcel->mass / volume);
  add_weight(flow, row,
             is_incompressible ? 2 * cell_spread * squared
                               : head + bl_min(cell_spread * squared,
                                               lone_drop_factor * sqrt(fabs(head) * squared)));
  flow->mass[row] = parcel->mass;
  flow->covered_volume[row] = volume;
  p->cell[row] = (bl_integrals){.mass = parcel->mass, .volume = volume};
  if (!p->tether) return;
  p->tether[row].home.width = parcel->width;
  bl_domain_project(domain, at, parcel->width / 100, p->tether[row].home.at);
  bl_domain_wrap(domain, p->tether[row].home.at);
}

/* Returns false if memory ran out. Rows are copied before their parents change. */
static bool add_rows(bl_flow *flow, int added) {
  const bl_exchange *e = flow->exchange;
  bl_diagram *diagram = &flow->projection->diagram;
  const int old_count = flow->count;
  int64_t id = flow->next_id + bl_team_sum_before(flow->settings.team, added);
  flow->next_id += (int64_t)bl_team_sum(flow->settings.team, added);
  if (!bl_flow_grow(flow, old_count + added)) return false;
  if (added > most_placed * old_count + SPARE_ROWS * 2) diagram->has_neighbours = false;
  int row = old_count;
  for (const bl_parcel *parcel = e->parcel + old_count; parcel < e->parcel + e->count; parcel++) {
    if (parcel->fate == BL_GONE) continue;
    if (parcel->fate == BL_BORN) {
      bear_row(flow, row, parcel);
    } else {
      bl_flow_copy_row(flow, parcel->row, row);
      change_row(flow, row, parcel);
    }
    flow->id[row] = id++;
    flow->by_id[row] = row;
    if (parcel->row < 0)
      diagram->has_neighbours = false;
    else if (!bl_diagram_add_site_near(diagram, row, parcel->row))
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
    place[i] = i < old_count && flow->exchange->parcel[i].fate == BL_GONE ? -1 : i;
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

bool bl_flow_commit_parcels(bl_flow *flow) {
  const bl_exchange *e = flow->exchange;
  const int old_count = flow->count;
  int added = 0, removed = 0;
  for (int k = 0; k < e->count; k++) {
    added += k >= old_count && e->parcel[k].fate != BL_GONE;
    removed += k < old_count && e->parcel[k].fate == BL_GONE;
  }
  BL_DROP(flow->projection->leader);
  const bool rows_change = bl_team_any(flow->settings.team, added || removed);
  bl_projection *p = flow->projection;
  if (rows_change && p->team && !bl_halo_take_leave(&p->halo)) return false;
  if (rows_change && !add_rows(flow, added)) return false;
  for (int i = 0; i < old_count; i++)
    if (e->parcel[i].fate == BL_FED || e->parcel[i].fate == BL_RESHAPED)
      change_row(flow, i, &e->parcel[i]);
  if (removed && !remove_rows(flow, old_count, removed)) return false;
  if (!rows_change || !p->team) return bl_flow_take_rows(flow, false);
  const double mean = bl_team_sum(p->team, flow->count) / bl_team_size(p->team);
  if (bl_team_any(p->team, flow->count > (1 + most_imbalance) * mean + SPARE_ROWS))
    return bl_flow_take_rows(flow, true);
  bl_projection_forget_rows(p);
  p->is_overgrown = false;
  return bl_flow_take_rows(flow, false) && bl_halo_meet_again(&p->halo);
}
