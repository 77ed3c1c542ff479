#include "flow/budget.h"

#include <stdlib.h>
#include <string.h>

#include "flow/forces.h"
#include "flow/tracers.h"
#include "geometry/vector.h"
#include "placement/scatter.h"
#include "support/memory.h"

/* Of a typical particle's mass. The cell of a lighter one could not be solved for once it is
 * flooded, and the endless tail of a Gaussian source would cover the domain. */
static const double least_birth = 1e-6;
/* Of what is soon to come. The far tail of a Gaussian in time would wet a dry domain with a film
 * whose drops are below the rounding of their positions. */
static const double least_prelude = 1e-10;
/* In a step, a new particle's waves may cross this many cells. */
static const double most_spreading = 1.5;

struct bl_stray {
  bl_plot plot;
  size_t order;
  int host;
  bl_deposit deposit;
};

double *bl_portion_tracers(const bl_flow *flow, const bl_portion *portion) {
  return flow->budget->tracers + (portion - flow->budget->portion) * flow->settings.tracer_count;
}

static bool reserve_portions(const bl_flow *flow, int count) {
  bl_budget *b = flow->budget;
  return BL_RESERVE(b->portion, b->capacity, count) &&
         BL_RESERVE(b->tracers, b->tracer_capacity,
                    (size_t)count * (size_t)flow->settings.tracer_count + 1);
}

static void open_rows(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const bl_flow *flow = context;
  for (int i = range.first; i < range.end; i++) {
    bl_portion *portion = &flow->budget->portion[i];
    *portion = (bl_portion){.row = i, .mass = flow->mass[i], .volume = flow->footprint[i]};
    bl_flow_offset(flow, i, portion->centre);
    for (int axis = 0; axis < 3; axis++) {
      portion->load[BL_FORCE_LOAD][axis] =
          flow->mass[i] * (flow->drive ? flow->drive[i] : portion->centre)[axis];
      if (flow->balance)
        portion->load[BL_BALANCE_LOAD][axis] = flow->mass[i] * flow->balance[i][axis];
      portion->centre[axis] += bl_flow_sites(flow)[i].at[axis];
      portion->momentum[axis] = flow->mass[i] * flow->velocity[i][axis];
      if (flow->lag) portion->load[BL_LAG][axis] = flow->lag[i][axis];
    }
    bl_flow_get_tracers(flow, i, bl_portion_tracers(flow, portion));
    portion->width = bl_flow_intended_width(flow, portion->centre);
  }
}

bool bl_budget_open(bl_flow *flow, double step) {
  if (!flow->budget && !BL_RENEW(flow->budget, 1)) return false;
  bl_budget *b = flow->budget;
  if (!reserve_portions(flow, flow->count)) return false;
  b->count = flow->count;
  b->step = step;
  b->stray_count = 0;
  b->mass_in = b->mass_out = b->to_pump = b->pumped = b->rate = 0;
  b->out_of_memory = false;
  bl_for_chunks(bl_flow_threads_for(flow, &flow->settings.spacing), flow->count, open_rows, flow);
  return true;
}

bool bl_budget_is_prelude(const bl_flow *flow) {
  const bl_field_tree *tree = &flow->budget->tree;
  if (bl_flow_total(flow) > 0 || !tree->field->bound) return false;
  const double soon = 2 * (tree->start + tree->duration - flow->settings.start_time);
  const double peak = bl_field_tree_peak(tree, soon);
  return peak < INFINITY && bl_field_tree_peak(tree, tree->duration) < least_prelude * peak;
}

void bl_budget_free(bl_budget *budget) {
  if (!budget) return;
  free(budget->portion);
  free(budget->tracers);
  free(budget->stray);
  bl_field_tree_free(&budget->tree);
  free(budget);
}

int bl_budget_add(bl_flow *flow, bl_portion portion) {
  bl_budget *budget = flow->budget;
  if (budget->count == BL_MOST_PARTICLES || !reserve_portions(flow, budget->count + 1)) {
    budget->out_of_memory = true;
    return -1;
  }
  budget->portion[budget->count] = portion;
  double *tracers = bl_portion_tracers(flow, &budget->portion[budget->count]);
  for (int k = 0; k < flow->settings.tracer_count; k++)
    tracers[k] = portion.row < 0 ? 0 : bl_portion_tracers(flow, &budget->portion[portion.row])[k];
  return budget->count++;
}

void bl_portion_way_to(const bl_flow *flow, const bl_portion *portion, const double at[3],
                       double way[3]) {
  memcpy(way, at, sizeof(double[3]));
  if (flow->projection->diagram.periodic)
    bl_domain_nearest_image(flow->settings.domain, portion->centre, way);
  bl_subtract(way, portion->centre, way);
}

/* Without a free surface, the fluid ends where it has thinned by about e^2. */
bool bl_flow_reaches(const bl_flow *flow, int row, const double at[3], double widths) {
  if (row < 0) return false;
  const bl_portion *portion = &flow->budget->portion[row];
  const bl_site *site = &bl_flow_sites(flow)[row];
  double way[3], from_site[3];
  bl_portion_way_to(flow, portion, at, way);
  if (bl_dot(way, way) <= widths * widths * portion->width * portion->width) return true;
  bl_subtract(portion->centre, site->at, from_site);
  const double edge =
      flow->law.has_free_surface
          ? site->weight
          : bl_dot(from_site, from_site) + 4 * flow->settings.epsilon * flow->sound_squared;
  for (int axis = 0; axis < 3; axis++) from_site[axis] += way[axis];
  return bl_dot(from_site, from_site) < edge;
}

/* What is overdrawn has no say. */
void bl_portion_mix(const bl_flow *flow, const bl_portion *portion, double mass,
                    const double *tracers) {
  if (!flow->settings.tracer_count || !(mass > 0)) return;
  const double words[] = {portion->mass, portion->centre[0], portion->centre[1],
                          portion->centre[2]};
  uint64_t seed = 0;
  for (size_t k = 0; k < sizeof words / sizeof *words; k++) {
    uint64_t bits;
    memcpy(&bits, &words[k], sizeof bits);
    seed = bl_scatter_start(seed, bits);
  }
  bl_flow_mix_tracers(flow, bl_portion_tracers(flow, portion), tracers,
                      mass / (mass + bl_max(0, portion->mass)), seed);
}

void bl_portion_take(const bl_flow *flow, bl_portion *portion, const bl_deposit *deposit) {
  double way[3], fresh[BL_MOST_TRACERS];
  if (deposit->mass > 0 && !deposit->tracers)
    bl_flow_find_tracers(flow, deposit->at, flow->diagnostics.time + flow->budget->step / 2, fresh);
  bl_portion_mix(flow, portion, deposit->mass, deposit->tracers ? deposit->tracers : fresh);
  bl_portion_way_to(flow, portion, deposit->at, way);
  if (portion->fate == BL_UNTOUCHED) portion->fate = BL_FED;
  portion->mass += deposit->mass;
  portion->volume +=
      bl_flow_is_packed(flow) ? deposit->mass / flow->settings.law.ceiling : deposit->volume;
  for (int axis = 0; axis < 3; axis++) {
    portion->moment[axis] += deposit->mass * way[axis];
    portion->momentum[axis] += deposit->mass * deposit->velocity[axis];
  }
}

void bl_budget_deposit(bl_flow *flow, int row, const bl_deposit *deposit) {
  bl_budget *b = flow->budget;
  bl_portion_take(flow, &b->portion[row], deposit);
  *(deposit->mass > 0 ? &b->mass_in : &b->mass_out) += fabs(deposit->mass);
}

/* The lattices of a varying spacing differ by factors of sqrt(2), and each fits the box. */
bl_plot bl_flow_plot_at(const bl_flow *flow, const double at[3]) {
  const bl_domain *domain = flow->settings.domain;
  bl_plot plot = {.level = llround(2 * log2(bl_flow_intended_width(flow, at) / flow->cell_width))};
  const double width = flow->cell_width * exp2((double)plot.level / 2);
  for (int axis = 0; axis < flow->dimension; axis++) {
    const double length = domain->high[axis] - domain->low[axis];
    const double count = bl_max(1, round(length / width));
    plot.width[axis] = length / count;
    plot.index[axis] =
        (int64_t)bl_clamp(floor((at[axis] - domain->low[axis]) / plot.width[axis]), 0, count - 1);
  }
  return plot;
}

void bl_budget_strand(bl_flow *flow, int host, const bl_deposit *deposit) {
  bl_budget *b = flow->budget;
  if (!BL_RESERVE(b->stray, b->stray_capacity, b->stray_count + 1)) {
    b->out_of_memory = true;
    return;
  }
  bl_stray *stray = &b->stray[b->stray_count];
  *stray = (bl_stray){.order = b->stray_count++, .host = host, .deposit = *deposit};
  bl_domain_wrap(flow->settings.domain, stray->deposit.at);
  stray->plot = bl_flow_plot_at(flow, stray->deposit.at);
}

static int compare_plots(const bl_plot *a, const bl_plot *b) {
  if (a->level != b->level) return a->level < b->level ? -1 : 1;
  for (int axis = 3; axis-- > 0;)
    if (a->index[axis] != b->index[axis]) return a->index[axis] < b->index[axis] ? -1 : 1;
  return 0;
}

static int compare_strays(const void *left, const void *right) {
  const bl_stray *a = left, *b = right;
  const int by_plot = compare_plots(&a->plot, &b->plot);
  return by_plot ? by_plot : (a->order > b->order) - (a->order < b->order);
}

double bl_flow_spreading_rate(const bl_flow *flow, double density, double width) {
  if (bl_flow_is_packed(flow)) return density / (flow->settings.law.ceiling * flow->budget->step);
  const double squared = bl_law_sound_squared(&flow->law, density) / (width * width);
  return (flow->settings.gradient_flow ? squared : sqrt(squared)) / most_spreading;
}

/* A wall parts a plot. */
static int find_newborn(const bl_flow *flow, int first, const double at[3]) {
  const bl_domain *domain = flow->settings.domain;
  for (int k = first; k < flow->budget->count; k++) {
    const bl_portion *portion = &flow->budget->portion[k];
    if (!domain->outline || !bl_domain_contains(domain, at) ||
        !bl_domain_contains(domain, portion->centre) ||
        bl_domain_detour(domain, portion->centre, at, 0, NULL) < portion->width / 2)
      return k;
  }
  return -1;
}

static void count_birth(bl_flow *flow, const bl_portion *portion) {
  bl_budget *b = flow->budget;
  double slope[3];
  bl_flow_potential_at(flow, portion->centre, slope);
  const double sliding = sqrt(bl_dot(slope, slope)) / portion->width;
  const double density = portion->mass / bl_flow_cube(flow, portion->width);
  b->mass_in += portion->mass;
  b->rate = bl_max(b->rate, bl_flow_spreading_rate(flow, density, portion->width));
  b->rate = bl_max(b->rate, flow->settings.gradient_flow ? sliding : sqrt(sliding));
}

/* What is too light goes on to the next plot, and at last to the nearest particle. */
static void pool_light_births(bl_flow *flow, int first) {
  bl_budget *b = flow->budget;
  bl_deposit pool = {.mass = 0};
  int heir = -1;
  for (int k = first; k < b->count; k++) {
    bl_portion *portion = &b->portion[k];
    memcpy(pool.at, portion->centre, sizeof pool.at);
    bl_portion_take(flow, portion, &pool);
    pool.mass = 0;
    if (portion->mass >= b->least_mass) {
      count_birth(flow, portion);
      heir = k;
      continue;
    }
    pool.mass = portion->mass;
    pool.tracers = bl_portion_tracers(flow, portion);
    portion->fate = BL_GONE;
    if (portion->row >= 0) heir = portion->row;
  }
  if (pool.mass == 0 || heir < 0) return;
  memcpy(pool.at, b->portion[heir].centre, sizeof pool.at);
  bl_budget_deposit(flow, heir, &pool);
}

void bl_budget_gather_strays(bl_flow *flow) {
  bl_budget *b = flow->budget;
  const int first_born = b->count;
  double heaviest = 0;
  if (b->stray_count) qsort(b->stray, b->stray_count, sizeof *b->stray, compare_strays);
  for (size_t k = 0, first_in_plot = 0; k < b->stray_count; k++) {
    const bl_stray *stray = &b->stray[k];
    if (!k || compare_plots(&stray[-1].plot, &stray->plot)) first_in_plot = (size_t)b->count;
    const double *at = stray->deposit.at;
    int born = find_newborn(flow, (int)first_in_plot, at);
    if (born < 0)
      born = bl_budget_add(flow, (bl_portion){BL_BORN, stray->host, .centre = {at[0], at[1], at[2]},
                                              .width = bl_flow_intended_width(flow, at)});
    if (born < 0) break;
    bl_portion_take(flow, &b->portion[born], &stray->deposit);
    heaviest = bl_max(heaviest, b->portion[born].mass);
  }
  const double typical =
      bl_flow_total(flow) > 0 ? flow->typical_density * bl_flow_cube(flow, flow->cell_width) : 0;
  b->least_mass = least_birth * bl_max(typical, bl_team_max(flow->settings.team, heaviest));
  pool_light_births(flow, first_born);
}
