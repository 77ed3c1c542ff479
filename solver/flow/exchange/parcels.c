/* The parcels of a step, and the fluid that is given to them. */
#include "flow/exchange/exchange.h"

#include "placement/scatter.h"

struct bl_dry_deposit {
  bl_tile tile;
  size_t order;
  int host;
  bl_deposit deposit;
};

double *bl_parcel_tracers(const bl_flow *flow, const bl_parcel *parcel) {
  return flow->exchange->tracers + (parcel - flow->exchange->parcel) * flow->settings.tracer_count;
}

static bool reserve_parcels(const bl_flow *flow, int count) {
  bl_exchange *e = flow->exchange;
  return BL_RESERVE(e->parcel, e->capacity, count) &&
         BL_RESERVE(e->tracers, e->tracer_capacity,
                    (size_t)count * (size_t)flow->settings.tracer_count + 1);
}

BL_ROW_TASK(make_parcel) {
  const double mass = flow->mass[i];
  bl_parcel *parcel = &flow->exchange->parcel[i];
  *parcel = (bl_parcel){.row = i, .mass = mass, .volume = flow->covered_volume[i]};
  bl_projection_offset(flow->projection, i, parcel->centre);
  for (int axis = 0; axis < 3; axis++) {
    parcel->load[BL_FORCE_LOAD][axis] =
        mass * (flow->acceleration ? flow->acceleration[i] : parcel->centre)[axis];
    if (flow->balance) parcel->load[BL_BALANCE_LOAD][axis] = mass * flow->balance[i][axis];
    if (flow->lag) parcel->load[BL_LAG][axis] = flow->lag[i][axis];
    parcel->centre[axis] += bl_flow_sites(flow)[i].at[axis];
    parcel->momentum[axis] = mass * flow->velocity[i][axis];
  }
  bl_flow_get_tracers(flow, i, bl_parcel_tracers(flow, parcel));
  parcel->width = bl_flow_intended_width(flow, parcel->centre);
}

bool bl_flow_make_parcels(bl_flow *flow, double step) {
  bl_exchange *e = flow->exchange;
  if (!reserve_parcels(flow, flow->count)) return false;
  e->count = flow->count;
  e->step = step;
  e->dry_count = 0;
  e->mass_in = e->mass_out = e->to_pump = e->pumped = e->rate = 0;
  e->out_of_memory = false;
  bl_flow_run(flow, bl_flow_threads_for(flow, &flow->settings.spacing, NULL), make_parcel, NULL);
  return true;
}

bool bl_flow_is_prelude(const bl_flow *flow) {
  const bl_field_tree *tree = &flow->exchange->tree;
  if (bl_flow_total(flow) > 0 || !tree->field->bound) return false;
  const double soon = 2 * (tree->start + tree->duration - flow->settings.start_time);
  const double peak = bl_field_tree_peak(tree, soon);
  return peak < INFINITY && bl_field_tree_peak(tree, tree->duration) < least_prelude * peak;
}

bool bl_flow_grow_tree(bl_flow *flow) {
  const bl_diagnostics *d = &flow->diagnostics;
  if (!bl_field_tree_grow(&flow->exchange->tree, (uint64_t)d->step,
                          (bl_signed_mean){d->mass_in, d->mass_out}))
    return false;
  bl_flow_warn(flow, BL_WARN_OF_BLURRED_FORCING, flow->exchange->tree.is_blurred);
  return true;
}

int bl_flow_add_parcel(bl_flow *flow, bl_parcel parcel) {
  bl_exchange *e = flow->exchange;
  if (e->count == BL_MOST_PARTICLES || !reserve_parcels(flow, e->count + 1)) {
    e->out_of_memory = true;
    return -1;
  }
  e->parcel[e->count] = parcel;
  double *tracers = bl_parcel_tracers(flow, &e->parcel[e->count]);
  for (int k = 0; k < flow->settings.tracer_count; k++)
    tracers[k] = parcel.row < 0 ? 0 : bl_parcel_tracers(flow, &e->parcel[parcel.row])[k];
  return e->count++;
}

void bl_parcel_way_to(const bl_flow *flow, const bl_parcel *parcel, const double at[3],
                      double way[3]) {
  bl_copy(at, way);
  if (flow->projection->diagram.periodic)
    bl_domain_nearest_image(flow->settings.domain, parcel->centre, way);
  bl_subtract(way, parcel->centre, way);
}

/* Without a free surface, the fluid ends where it has thinned by about e^2. */
bool bl_flow_reaches(const bl_flow *flow, int row, const double at[3], double widths) {
  if (row < 0) return false;
  const bl_parcel *parcel = &flow->exchange->parcel[row];
  const bl_site *site = &bl_flow_sites(flow)[row];
  double way[3], from_site[3];
  bl_parcel_way_to(flow, parcel, at, way);
  if (bl_dot(way, way) <= widths * widths * parcel->width * parcel->width) return true;
  bl_subtract(parcel->centre, site->at, from_site);
  const double edge = flow->law.has_free_surface
                          ? site->weight
                          : bl_dot(from_site, from_site) + 4 * flow->epsilon * flow->signal_squared;
  bl_add_to(from_site, 1, way);
  return bl_dot(from_site, from_site) < edge;
}

/* What is overdrawn has no say, and a bad value stays, to be refused. A discrete tracer becomes the
 * other's with its share as a chance. */
void bl_parcel_mix(const bl_flow *flow, const bl_parcel *parcel, double mass,
                   const double *tracers) {
  if (!flow->settings.tracer_count || !(mass > 0)) return;
  const double words[] = {parcel->mass, parcel->centre[0], parcel->centre[1], parcel->centre[2]};
  uint64_t seed = 0;
  for (size_t k = 0; k < sizeof words / sizeof *words; k++)
    seed = bl_scatter_start(seed, (bl_double_bits){.value = words[k]}.bits);
  const double share = mass / (mass + bl_max(0, parcel->mass));
  double *own = bl_parcel_tracers(flow, parcel), draw[3];
  bl_scatter(bl_scatter_start((uint64_t)flow->diagnostics.step, seed), draw);
  for (int k = 0; k < flow->settings.tracer_count; k++) {
    const double taken = flow->settings.tracers[k].is_discrete ? draw[0] < share : share;
    own[k] = taken == 1 && isfinite(own[k]) ? tracers[k] : own[k] + taken * (tracers[k] - own[k]);
  }
}

void bl_parcel_take(const bl_flow *flow, bl_parcel *parcel, const bl_deposit *deposit) {
  double way[3], fresh[BL_MOST_TRACERS];
  if (deposit->mass > 0 && !deposit->tracers)
    bl_flow_find_tracers(flow, deposit->at, flow->diagnostics.time + flow->exchange->step / 2,
                         fresh);
  bl_parcel_mix(flow, parcel, deposit->mass, deposit->tracers ? deposit->tracers : fresh);
  bl_parcel_way_to(flow, parcel, deposit->at, way);
  if (parcel->fate == BL_UNTOUCHED) parcel->fate = BL_FED;
  parcel->mass += deposit->mass;
  parcel->volume += bl_flow_is_incompressible(flow) ? deposit->mass / bl_flow_full_density(flow)
                                                    : deposit->volume;
  bl_add_to(parcel->moment, deposit->mass, way);
  bl_add_to(parcel->momentum, deposit->mass, deposit->velocity);
}

void bl_flow_deposit(bl_flow *flow, int row, const bl_deposit *deposit) {
  bl_exchange *e = flow->exchange;
  bl_parcel_take(flow, &e->parcel[row], deposit);
  *(deposit->mass > 0 ? &e->mass_in : &e->mass_out) += fabs(deposit->mass);
}

/* The lattices of a varying spacing differ by factors of sqrt(2), and each fits the box. */
bl_tile bl_flow_tile_at(const bl_flow *flow, const double at[3]) {
  const bl_domain *domain = flow->settings.domain;
  bl_tile tile = {.level = llround(2 * log2(bl_flow_intended_width(flow, at) / flow->cell_width))};
  const double width = flow->cell_width * exp2((double)tile.level / 2);
  for (int axis = 0; axis < flow->dimension; axis++) {
    const double length = domain->high[axis] - domain->low[axis];
    const double count = bl_max(1, round(length / width));
    tile.width[axis] = length / count;
    tile.index[axis] =
        (int64_t)bl_clamp(floor((at[axis] - domain->low[axis]) / tile.width[axis]), 0, count - 1);
  }
  return tile;
}

void bl_flow_deposit_dry(bl_flow *flow, int host, const bl_deposit *deposit) {
  bl_exchange *e = flow->exchange;
  if (!BL_RESERVE(e->dry, e->dry_capacity, e->dry_count + 1)) {
    e->out_of_memory = true;
    return;
  }
  bl_dry_deposit *dry = &e->dry[e->dry_count];
  *dry = (bl_dry_deposit){.order = e->dry_count++, .host = host, .deposit = *deposit};
  bl_domain_wrap(flow->settings.domain, dry->deposit.at);
  dry->tile = bl_flow_tile_at(flow, dry->deposit.at);
}

static int compare_tiles(const bl_tile *a, const bl_tile *b) {
  if (a->level != b->level) return a->level < b->level ? -1 : 1;
  for (int axis = 3; axis-- > 0;)
    if (a->index[axis] != b->index[axis]) return a->index[axis] < b->index[axis] ? -1 : 1;
  return 0;
}

static int compare_deposits(const void *left, const void *right) {
  const bl_dry_deposit *a = left, *b = right;
  const int by_tile = compare_tiles(&a->tile, &b->tile);
  return by_tile ? by_tile : (a->order > b->order) - (a->order < b->order);
}

double bl_flow_spreading_rate(const bl_flow *flow, double density, double width) {
  if (bl_flow_is_incompressible(flow))
    return density / (bl_flow_full_density(flow) * flow->exchange->step);
  const double squared = bl_law_sound_squared(&flow->law, density) / (width * width);
  return (flow->settings.gradient_flow ? flow->rates.mobility * squared : sqrt(squared)) /
         most_spreading;
}

/* A wall parts a tile. */
static int find_newborn(const bl_flow *flow, int first, const double at[3]) {
  const bl_domain *domain = flow->settings.domain;
  for (int k = first; k < flow->exchange->count; k++) {
    const bl_parcel *parcel = &flow->exchange->parcel[k];
    if (!domain->outline || !bl_domain_contains(domain, at) ||
        !bl_domain_contains(domain, parcel->centre) ||
        bl_domain_detour(domain, parcel->centre, at, 0, NULL) < parcel->width / 2)
      return k;
  }
  return -1;
}

static void count_birth(bl_flow *flow, const bl_parcel *parcel) {
  bl_exchange *e = flow->exchange;
  double slope[3];
  bl_flow_potential_at(flow, parcel->centre, slope);
  const double sliding = bl_norm(slope) / parcel->width;
  const double density = parcel->mass / bl_flow_cube(flow, parcel->width);
  e->mass_in += parcel->mass;
  bl_raise(&e->rate, bl_flow_spreading_rate(flow, density, parcel->width));
  bl_raise(&e->rate, flow->settings.gradient_flow ? flow->rates.mobility * sliding : sqrt(sliding));
}

/* What is too light goes on to the next tile, and at last to the nearest particle. */
static void pool_light_births(bl_flow *flow, int first) {
  bl_exchange *e = flow->exchange;
  bl_deposit pool = {.mass = 0};
  int heir = -1;
  for (int k = first; k < e->count; k++) {
    bl_parcel *parcel = &e->parcel[k];
    bl_copy(parcel->centre, pool.at);
    bl_parcel_take(flow, parcel, &pool);
    pool.mass = 0;
    if (parcel->mass >= e->least_mass) {
      count_birth(flow, parcel);
      heir = k;
      continue;
    }
    pool.mass = parcel->mass;
    pool.tracers = bl_parcel_tracers(flow, parcel);
    parcel->fate = BL_GONE;
    if (parcel->row >= 0) heir = parcel->row;
  }
  if (pool.mass == 0 || heir < 0) return;
  bl_copy(e->parcel[heir].centre, pool.at);
  bl_flow_deposit(flow, heir, &pool);
}

void bl_flow_gather_dry_deposits(bl_flow *flow) {
  bl_exchange *e = flow->exchange;
  const int first_born = e->count;
  double heaviest = 0;
  if (e->dry_count) qsort(e->dry, e->dry_count, sizeof *e->dry, compare_deposits);
  for (size_t k = 0, first_in_tile = 0; k < e->dry_count; k++) {
    const bl_dry_deposit *dry = &e->dry[k];
    if (!k || compare_tiles(&dry[-1].tile, &dry->tile)) first_in_tile = (size_t)e->count;
    const double *at = dry->deposit.at;
    int born = find_newborn(flow, (int)first_in_tile, at);
    if (born < 0)
      born =
          bl_flow_add_parcel(flow, (bl_parcel){BL_BORN, dry->host, .centre = {at[0], at[1], at[2]},
                                               .width = bl_flow_intended_width(flow, at)});
    if (born < 0) break;
    bl_parcel_take(flow, &e->parcel[born], &dry->deposit);
    bl_raise(&heaviest, e->parcel[born].mass);
  }
  const double typical =
      bl_flow_total(flow) > 0 ? flow->typical_density * bl_flow_cube(flow, flow->cell_width) : 0;
  e->least_mass = least_birth * bl_max(typical, bl_team_max(flow->settings.team, heaviest));
  pool_light_births(flow, first_born);
}
