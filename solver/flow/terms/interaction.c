/* The force between all pairs of particles. W is softened within a ball about as large as a cell.
 * That size is one for all, and fixed within a step. The cells' own would change from stage to
 * stage, and make the sites jump however short the step. */
#include "flow/terms/terms.h"
#include "pairs/pair_sum.h"

/* Of the radii at which W's bends are sampled. */
static const double radius_ratio = 1.2;

typedef struct {
  bl_pair_law law;
  bl_body *body;
  double *potential, (*pull)[3];
  double energy;
  double spacing;     /* that the ball is for */
  double compression; /* the density over the first, once that is a blow-up; else 0 */
} interaction;

static double unit_ball(const bl_flow *flow) {
  return flow->dimension == 2 ? M_PI : 4 * M_PI / 3;
}

/* ---- The potential of a density ---- */

typedef struct {
  double volume; /* of a sample, or 0 where they have no mass */
  bl_body *body;
  int count;
} sampling;

static void add_sample(void *context, const double at[3], double density) {
  sampling *s = context;
  s->body[s->count] = (bl_body){{at[0], at[1], at[2]}, density * s->volume, s->count};
  s->count++;
}

barolag_status bl_interaction_survey(const bl_flow *flow, const bl_density *density,
                                     const bl_survey *survey, const bl_survey *other,
                                     double **potential, bl_error *error) {
  const int most = survey->side[0] * survey->side[1] * survey->side[2] +
                   other->side[0] * other->side[1] * other->side[2];
  bl_pair_law law = {.function = flow->settings.interaction};
  sampling s = {.volume = bl_survey_box_volume(survey, flow->dimension)};
  bl_pair_sum sum = {&law, density->domain, softening_radius * bl_flow_side(flow, s.volume),
                     .threads = density->threads};
  const bool ready =
      BL_RESIZE(s.body, most) && BL_RENEW(sum.potential, most) && BL_RENEW(sum.pull, most);
  barolag_status status =
      ready ? bl_survey_visit(density, survey, add_sample, &s, error) : BL_OUT_OF_MEMORY(error);
  s.volume = 0;
  if (status == BAROLAG_OK) status = bl_survey_visit(density, other, add_sample, &s, error);
  if (status == BAROLAG_OK) status = bl_pair_sum_add(&sum, s.body, s.count, error);
  *potential = sum.potential;
  free(sum.pull);
  free(s.body);
  bl_pair_law_clear(&law);
  return status;
}

/* ---- How fast the force can change the flow ---- */

/* Of W's slope, through a sphere between this radius and the next. */
static double find_flux(const bl_flow *flow, double radius) {
  const bl_radial_function *w = &flow->settings.interaction;
  const double next = radius * radius_ratio, middle = (radius + next) / 2;
  const double slope =
      (w->value(w->context, next) - w->value(w->context, radius)) / (next - radius);
  return flow->dimension * (unit_ball(flow) * pow(middle, flow->dimension)) / middle * slope;
}

/* A wave of compression has the rate, or squared frequency, rho k^2 W(k). That is at most the
 * integral of rho |Laplacian W|, here over the worst ball that the mass could fill. Even a force
 * that is 0 throughout, as in a swarm at rest, is that stiff. */
static double find_stiffness(const bl_flow *flow, double density, double spacing, double extent) {
  double stiffness = 0, bends = 0, last_flux = 0, radius = nearest_bend * spacing;
  do {
    const double next = radius * radius_ratio, middle = (radius + next) / 2;
    const double volume = unit_ball(flow) * pow(middle, flow->dimension);
    const double flux = find_flux(flow, radius);
    if (!isfinite(flux)) break; /* the table refuses it */
    bends += fabs(flux - last_flux);
    bl_raise(&stiffness, bends * bl_min(density, flow->diagnostics.mass / volume));
    last_flux = flux;
    radius = next;
  } while (radius < extent);
  return stiffness;
}

/* The distance to the nearest neighbour but `dimension`, or 0. Unlike the cell's width, it is the
 * same if the fluid falls into drops, and one close pair does not sway it. */
static double find_spacing(const bl_flow *flow, int i) {
  double nearest[4] = {INFINITY, INFINITY, INFINITY, INFINITY}, d[3];
  for (bl_neighbour n = bl_all_neighbours(flow, i); bl_next_neighbour(&n);) {
    bl_separation(&n, d);
    double squared = bl_dot(d, d);
    for (int k = 0; k < 4; k++) {
      const double less = bl_min(nearest[k], squared);
      squared = bl_max(nearest[k], squared);
      nearest[k] = less;
    }
  }
  return isfinite(nearest[flow->dimension]) ? sqrt(nearest[flow->dimension]) : 0;
}

/* The first three are weighted by mass times density. */
enum { WEIGHT, DENSITY, SPACING, SQUARES, CENTRE };

BL_ROW_TASK(add_crowding) {
  const double mass = flow->mass[i], *at = bl_flow_position(flow, i),
               spacing = find_spacing(flow, i);
  const double density = spacing > 0 ? mass / bl_flow_cube(flow, spacing) : 0;
  work->sum[SQUARES] += mass * bl_dot(at, at);
  bl_add_to(work->sum + CENTRE, mass, at);
  work->sum[WEIGHT] += mass * density;
  work->sum[DENSITY] += mass * density * density;
  work->sum[SPACING] += mass * density * spacing;
}

/* An attraction that outweighs the pressure by Jeans's criterion, and on which the pressure is not
 * gaining. */
static bool has_blown_up(const bl_flow *flow, double stiffness, double density, double spacing,
                         double extent) {
  const double first = flow->typical_density;
  if (!(density > blown_up * first) || !flow->rates.terms_attract) return false;
  const double widening = bl_flow_side(flow, density / first);
  const double growth =
      stiffness / find_stiffness(flow, first, widening * spacing, widening * extent);
  const double sound_squared = bl_law_sound_squared(&flow->law, density);
  const double stiffening = sound_squared / bl_law_sound_squared(&flow->law, first);
  return stiffness * extent * extent > M_PI * M_PI * sound_squared &&
         2 * growth > widening * widening * stiffening;
}

static double first_spacing(const bl_flow *flow) {
  if (flow->is_exchanging) return flow->cell_width;
  return bl_flow_side(flow, flow->diagnostics.mass / (flow->typical_density * bl_flow_total(flow)));
}

/* From what a checkpoint holds, and not from the pull, which the corrected scheme finds a little
 * before the particles' last move. */
static void measure_scales(bl_flow *flow, interaction *own, bool has_stepped) {
  own->compression = 0;
  own->spacing = first_spacing(flow);
  if (bl_flow_total(flow) == 0) return;
  BL_SPREAD(flow->projection, flow->position);
  const bl_totals totals = bl_flow_sum(flow, add_crowding, NULL);
  const double *sum = totals.sum, mass = flow->diagnostics.mass, first = flow->typical_density;
  const double density = sum[WEIGHT] > 0 ? sum[DENSITY] / sum[WEIGHT] : first;
  const double spacing = sum[WEIGHT] > 0 ? sum[SPACING] / sum[WEIGHT] : own->spacing;
  /* Of a uniform disc, this is the diameter. */
  const double extent =
      sqrt(8 * bl_max(0, sum[SQUARES] - bl_dot(sum + CENTRE, sum + CENTRE) / mass) / mass);
  own->spacing = bl_min(own->spacing, most_contraction * spacing);
  double stiffness = find_stiffness(flow, density, spacing, extent);
  const bl_radial_function *w = &flow->settings.interaction;
  const bool attracts = flow->rates.terms_attract =
      w->value(w->context, 2 * spacing) > w->value(w->context, spacing);
  if (has_blown_up(flow, stiffness, density, spacing, extent)) own->compression = density / first;
  /* epsilon falls only so far in a step. A collapse that outran it would feel too little pressure,
   * so the steps are shortened until it has caught up. */
  const double folding = epsilon_band * most_folding, lag = flow->epsilon * stiffness / folding;
  if (flow->method.adapts_epsilon && has_stepped && attracts && lag > 1)
    stiffness *= lag * lag * lag;
  /* A repulsion leaves epsilon free, but needs steps that are as short. */
  if (!attracts && flow->method.is_corrected) stiffness /= folding;
  bl_raise(&flow->rates.term_curvature, stiffness);
}

static void inspect_images(bl_flow *flow) {
  const bl_domain *domain = flow->settings.domain;
  for (int axis = 0; axis < flow->dimension; axis++) {
    if (!domain->periodic[axis]) continue;
    double radius = (domain->high[axis] - domain->low[axis]) / 2;
    const double left = fabs(find_flux(flow, radius));
    double most = left;
    while ((radius /= radius_ratio) > nearest_bend * first_spacing(flow))
      bl_raise(&most, fabs(find_flux(flow, radius)));
    if (left > 0) bl_flow_warn(flow, BL_WARN_OF_IMAGES, left / most);
  }
}

/* ---- The force ---- */

static barolag_status prepare(bl_flow *flow, void *state, bl_error *error) {
  interaction *own = state;
  own->law.function = flow->settings.interaction;
  bl_pair_law_clear(&own->law);
  /* So a W that is not finite is refused at the start, even a dry one. */
  const double widest = flow->settings.domain->diameter,
               narrowest = bl_min(widest, first_spacing(flow));
  BL_TRY(bl_pair_law_cover(&own->law, narrowest * narrowest, widest * widest, error));
  measure_scales(flow, own, flow->diagnostics.step > 0);
  inspect_images(flow);
  return BAROLAG_OK;
}

/* Every rank gets all bodies, and sums for its own. */
static barolag_status sum_pairs(bl_flow *flow, interaction *own, bl_error *error) {
  bl_team *team = flow->settings.team;
  const bl_pair_sum sum = {&own->law,
                           flow->settings.domain,
                           softening_radius * own->spacing,
                           .threads = bl_flow_threads(flow),
                           own->potential,
                           own->pull};
  if (!team) return bl_pair_sum_add(&sum, own->body, flow->count, error);
  bl_mail all = {0};
  const bool has_all =
      bl_team_gather(team, own->body, (size_t)flow->count, sizeof *own->body, &all);
  bl_body *body = all.items;
  for (size_t k = 0; has_all && k < all.count; k++)
    if (k < all.start[bl_team_rank(team)] || k >= all.start[bl_team_rank(team) + 1])
      body[k].row = -1;
  const barolag_status status =
      has_all ? bl_pair_sum_add(&sum, body, (int)all.count, error) : BL_OUT_OF_MEMORY(error);
  bl_mail_free(&all);
  return status;
}

/* In an Euler flow the stages move a particle by only step^2 / 12 times its acceleration. So one
 * sum serves both, at the places that the last step's acceleration foretells. */
static bool sums_once(const bl_flow *flow) {
  return flow->method.is_corrected && !flow->settings.gradient_flow && flow->now.step > 0;
}

BL_ROW_TASK(place_body) {
  const interaction *own = work->context;
  const double *from = bl_flow_position(flow, i);
  own->body[i] = (bl_body){{from[0], from[1], from[2]}, flow->mass[i], i};
  double *at = own->body[i].at;
  if (sums_once(flow)) bl_add_to(at, flow->now.implicit, flow->other_acceleration[i]);
  work->sum[0] += !(bl_dot(at, at) < 1e200);
  own->potential[i] = own->pull[i][0] = own->pull[i][1] = own->pull[i][2] = 0;
}

enum { MASS, ENERGY, FORCE };

BL_ROW_TASK(add_totals) {
  const interaction *own = work->context;
  work->sum[MASS] += flow->mass[i];
  work->sum[ENERGY] += flow->mass[i] * own->potential[i] / 2;
  bl_add_to(work->sum + FORCE, flow->mass[i], own->pull[i]);
}

static barolag_status find_pulls(bl_flow *flow, interaction *own, bl_error *error) {
  if (own->compression > 0 && flow->now.step > 0)
    return BL_FAIL(error, BAROLAG_ERROR_SOLVE,
                   "the solution blows up: %s has drawn the fluid together to %.3g times its first "
                   "density; less mass or a stiffer pressure law would hold it",
                   flow->settings.interaction.name, own->compression);
  if (bl_flow_sum(flow, place_body, own).sum[0] > 0)
    return BL_FAIL(error, BAROLAG_ERROR_SOLVE, "a particle's position is no longer finite");
  BL_TRY(sum_pairs(flow, own, error));
  /* The mesh's errors leave a small net force, which would change the momentum. */
  const bl_totals totals = bl_flow_sum(flow, add_totals, own);
  for (int i = 0; i < flow->count; i++)
    for (int axis = 0; axis < 3; axis++)
      own->pull[i][axis] -= totals.sum[FORCE + axis] / totals.sum[MASS];
  own->energy = totals.sum[ENERGY];
  return BAROLAG_OK;
}

static barolag_status accelerate(bl_flow *flow, void *state, bl_error *error) {
  interaction *own = state;
  if (bl_flow_total(flow) == 0) return BAROLAG_OK;
  if (flow->now.stage == 0 || !sums_once(flow)) BL_TRY(find_pulls(flow, own, error));
  for (int i = 0; i < flow->count; i++) bl_add_to(flow->forcing[i], 1, own->pull[i]);
  flow->potential_energy += own->energy;
  return BAROLAG_OK;
}

BL_ROW_TASK(add_last_work) {
  const double *pull = ((const interaction *)work->context)->pull[i];
  const double *foretold = (sums_once(flow) ? flow->other_acceleration : flow->guess)[i];
  work->sum[0] += flow->mass[i] * (bl_dot(pull, flow->acceleration[i]) - bl_dot(pull, foretold));
}

/* The energy follows the corrected scheme's last move to first order. */
static void relax(bl_flow *flow, void *state) {
  if (flow->now.implicit != 0)
    flow->potential_energy -= flow->now.implicit * bl_flow_sum(flow, add_last_work, state).sum[0];
  measure_scales(flow, state, flow->now.step > 0);
}

static const char *reason(const bl_flow *flow) {
  return flow->settings.interaction.value ? "the case has model.interaction" : NULL;
}

static bool declare(bl_flow *flow, void *state) {
  interaction *own = state;
  const bool is_used = reason(flow) != NULL;
  return BL_DECLARE(flow, "body", own->body, BL_SCRATCH, is_used) &&
         BL_DECLARE(flow, "pull", own->pull, BL_SCRATCH, is_used) &&
         BL_DECLARE(flow, "pair potential", own->potential, BL_SCRATCH, is_used);
}

static void release(void *state) {
  bl_pair_law_clear(&((interaction *)state)->law);
}

const bl_term bl_interaction_term = {"interaction", reason, sizeof(interaction), declare, prepare,
                                     accelerate,    relax,  .release = release};
