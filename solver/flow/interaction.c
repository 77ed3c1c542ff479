/* The force between all pairs of particles. W is softened within a ball about as large as a cell.
 * That size is one for all, and fixed within a step. The cells' own would change from stage to
 * stage, and make the sites jump however short the step. */
#include <stdlib.h>

#include "flow/faces.h"
#include "flow/forces.h"
#include "flow/interaction.h"
#include "flow/pair_sum.h"
#include "support/memory.h"

/* In spacings of the particles: about that of a ball with a cell's volume. */
static const double ball_radius = 0.5;
/* The ball keeps its size, and so W its energy, until the densest fluid has contracted this far. */
static const double most_contraction = 1.5;
/* In spacings of the particles: from here on W's bends count toward the stiffness. */
static const double nearest_bend = 0.7;
/* Of the radii at which they are sampled. */
static const double radius_ratio = 1.2;
/* The most that the automatic epsilon times the stiffness is, once it has settled. */
static const double usual_folding = 0.52;
/* The density over the first, from which a collapse counts as a blow-up. Much further on, it has
 * too few particles to follow it. */
static const double blown_up = 1e3;

struct bl_interaction {
  bl_pair_law law;
  double *potential;
  bl_body *body;
  size_t potential_capacity, body_capacity;
  double energy;
  double spacing;     /* that the ball is for */
  double compression; /* the density over the first, once that is a blow-up; else 0 */
};

void bl_interaction_destroy(bl_interaction *interaction) {
  if (!interaction) return;
  bl_pair_law_clear(&interaction->law);
  free(interaction->potential);
  free(interaction->body);
  free(interaction);
}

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
  bl_pair_sum sum = {&law, density->domain, ball_radius * pow(s.volume, 1.0 / flow->dimension),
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
    stiffness = bl_max(stiffness, bends * bl_min(density, flow->diagnostics.mass / volume));
    last_flux = flux;
    radius = next;
  } while (radius < extent);
  return stiffness;
}

/* The distance to the nearest neighbour but `dimension`, or 0. Unlike the cell's width, it is the
 * same if the fluid falls into drops, and one close pair does not sway it. */
static double find_spacing(const bl_flow *flow, int i) {
  const bl_diagram *diagram = &flow->projection->diagram;
  double nearest[4] = {INFINITY, INFINITY, INFINITY, INFINITY}, d[3];
  const bl_face *face = bl_diagram_faces(diagram, i);
  for (const bl_face *end = face + diagram->cell[i].count; face < end; face++) {
    if (face->link < 0) continue;
    bl_flow_separation(flow, i, face->link, d);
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

static void add_crowding(void *context, bl_range range, bl_totals *totals) {
  const bl_flow *flow = context;
  for (int i = range.first; i < range.end; i++) {
    const double mass = flow->mass[i], *at = bl_flow_position(flow, i);
    const double spacing = find_spacing(flow, i);
    totals->sum[SQUARES] += mass * bl_dot(at, at);
    for (int axis = 0; axis < 3; axis++) totals->sum[CENTRE + axis] += mass * at[axis];
    if (spacing == 0) continue;
    const double density = mass / (spacing * spacing * (flow->dimension == 3 ? spacing : 1));
    totals->sum[WEIGHT] += mass * density;
    totals->sum[DENSITY] += mass * density * density;
    totals->sum[SPACING] += mass * density * spacing;
  }
}

/* An attraction that outweighs the pressure by Jeans's criterion, and on which the pressure is not
 * gaining. */
static bool has_blown_up(const bl_flow *flow, double density, double spacing, double extent) {
  const double first = flow->typical_density, stiffness = flow->interaction_curvature;
  if (!(density > blown_up * first)) return false;
  const double widening = pow(density / first, 1.0 / flow->dimension);
  const double growth =
      stiffness / find_stiffness(flow, first, widening * spacing, widening * extent);
  const double sound_squared = bl_law_sound_squared(&flow->law, density);
  const double stiffening = sound_squared / bl_law_sound_squared(&flow->law, first);
  return flow->is_clumping && stiffness * extent * extent > M_PI * M_PI * sound_squared &&
         2 * growth > widening * widening * stiffening;
}

static double first_spacing(const bl_flow *flow) {
  if (flow->cell_width > 0) return flow->cell_width;
  return pow(flow->diagnostics.mass / (flow->typical_density * bl_flow_total(flow)),
             1.0 / flow->dimension);
}

/* From what a checkpoint holds, and not from the pull, which the corrected scheme finds a little
 * before the particles' last move. */
static void measure_scales(bl_flow *flow, bool has_stepped) {
  flow->interaction_curvature = flow->interaction->compression = 0;
  flow->interaction->spacing = first_spacing(flow);
  if (bl_flow_total(flow) == 0) return;
  BL_SPREAD(flow->projection, flow->position);
  const bl_totals totals = bl_flow_sum(flow, add_crowding, flow);
  const double *sum = totals.sum, mass = flow->diagnostics.mass, first = flow->typical_density;
  const double density = sum[WEIGHT] > 0 ? sum[DENSITY] / sum[WEIGHT] : first;
  const double spacing = sum[WEIGHT] > 0 ? sum[SPACING] / sum[WEIGHT] : first_spacing(flow);
  /* Of a uniform disc, this is the diameter. */
  const double extent =
      sqrt(8 * bl_max(0, sum[SQUARES] - bl_dot(sum + CENTRE, sum + CENTRE) / mass) / mass);
  flow->interaction->spacing = bl_min(first_spacing(flow), most_contraction * spacing);
  flow->interaction_curvature = find_stiffness(flow, density, spacing, extent);
  const bl_radial_function *w = &flow->settings.interaction;
  flow->is_clumping = w->value(w->context, 2 * spacing) > w->value(w->context, spacing);
  if (has_blown_up(flow, density, spacing, extent))
    flow->interaction->compression = density / first;
  /* epsilon falls only so far in a step. A collapse that outran it would feel too little pressure,
   * so the steps are shortened until it has caught up. */
  const double lag = flow->settings.epsilon * flow->interaction_curvature / usual_folding;
  if (flow->follows_flow && has_stepped && flow->is_clumping && lag > 1)
    flow->interaction_curvature *= lag * lag * lag;
  /* A repulsion leaves epsilon free, but needs steps that are as short. */
  if (!flow->is_clumping && bl_flow_is_corrected(flow))
    flow->interaction_curvature /= usual_folding;
}

static void inspect_images(bl_flow *flow) {
  const bl_domain *domain = flow->settings.domain;
  for (int axis = 0; axis < flow->dimension; axis++) {
    if (!domain->periodic[axis]) continue;
    double radius = (domain->high[axis] - domain->low[axis]) / 2;
    const double left = fabs(find_flux(flow, radius));
    double most = left;
    while ((radius /= radius_ratio) > nearest_bend * first_spacing(flow))
      most = bl_max(most, fabs(find_flux(flow, radius)));
    if (left > 0) bl_flow_warn(flow, BL_WARN_OF_IMAGES, left / most);
  }
}

/* ---- The force ---- */

static barolag_status prepare(bl_flow *flow, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  if (!s->interaction.value || flow->is_diagram) return BAROLAG_OK;
  if (!flow->interaction && !BL_RENEW(flow->interaction, 1)) return BL_OUT_OF_MEMORY(error);
  bl_pair_law *law = &flow->interaction->law;
  law->function = s->interaction;
  bl_pair_law_clear(law);
  /* So a W that is not finite is refused at the start, even a dry one. */
  const double widest = s->domain->diameter, narrowest = bl_min(widest, first_spacing(flow));
  BL_TRY(bl_pair_law_cover(law, narrowest * narrowest, widest * widest, error));
  measure_scales(flow, flow->diagnostics.step > 0);
  inspect_images(flow);
  return BAROLAG_OK;
}

/* Every rank gets all bodies, and sums for its own. */
static barolag_status sum_pairs(bl_flow *flow, bl_error *error) {
  bl_interaction *own = flow->interaction;
  bl_team *team = flow->settings.team;
  const bl_pair_sum sum = {&own->law,
                           flow->settings.domain,
                           ball_radius * own->spacing,
                           bl_flow_threads(flow),
                           own->potential,
                           flow->pull};
  if (!team) return bl_pair_sum_add(&sum, own->body, flow->count, error);
  bl_mail all = {0};
  barolag_status status = BAROLAG_OK;
  if (bl_team_gather(team, own->body, (size_t)flow->count, sizeof *own->body, &all)) {
    bl_body *body = all.items;
    const size_t *start = all.start + bl_team_rank(team);
    for (size_t k = 0; k < all.count; k++)
      if (k < start[0] || k >= start[1]) body[k].row = -1;
    status = bl_pair_sum_add(&sum, body, (int)all.count, error);
  } else {
    status = BL_OUT_OF_MEMORY(error);
  }
  bl_mail_free(&all);
  return status;
}

enum { MASS, ENERGY, FORCE };

static void add_totals(void *context, bl_range range, bl_totals *totals) {
  const bl_flow *flow = context;
  for (int i = range.first; i < range.end; i++) {
    totals->sum[MASS] += flow->mass[i];
    totals->sum[ENERGY] += flow->mass[i] * flow->interaction->potential[i] / 2;
    for (int axis = 0; axis < 3; axis++)
      totals->sum[FORCE + axis] += flow->mass[i] * flow->pull[i][axis];
  }
}

/* In an Euler flow the stages move a particle by only step^2 / 12 times its drive. So one sum
 * serves both, at the places that the last step's drive foretells. */
static bool sums_once(const bl_flow *flow) {
  return !flow->settings.gradient_flow;
}

static barolag_status find_pulls(bl_flow *flow, double time, bl_error *error) {
  bl_interaction *own = flow->interaction;
  if (own->compression > 0 && time > flow->diagnostics.time)
    return BL_FAIL(error, BAROLAG_ERROR_SOLVE,
                   "the solution blows up: %s has drawn the fluid together to %.3g times its first "
                   "density; less mass or a stiffer pressure law would hold it",
                   flow->settings.interaction.name, own->compression);
  if (!BL_RESERVE(own->body, own->body_capacity, flow->count) ||
      !BL_RESERVE(own->potential, own->potential_capacity, flow->count))
    return BL_OUT_OF_MEMORY(error);
  bool is_lost = false;
  for (int i = 0; i < flow->count; i++) {
    const double *from = bl_flow_position(flow, i);
    own->body[i] = (bl_body){{from[0], from[1], from[2]}, flow->mass[i], i};
    double *at = own->body[i].at;
    for (int axis = 0; flow->stage && sums_once(flow) && axis < 3; axis++)
      at[axis] += flow->implicit * flow->other_drive[i][axis];
    is_lost |= !(bl_dot(at, at) < 1e200);
    own->potential[i] = flow->pull[i][0] = flow->pull[i][1] = flow->pull[i][2] = 0;
  }
  if (bl_team_any(flow->settings.team, is_lost))
    return BL_FAIL(error, BAROLAG_ERROR_SOLVE, "a particle's position is no longer finite");
  BL_TRY(sum_pairs(flow, error));
  /* The mesh's errors leave a small net force, which would change the momentum. */
  const bl_totals totals = bl_flow_sum(flow, add_totals, flow);
  for (int axis = 0; axis < 3; axis++) {
    const double net = totals.sum[FORCE + axis] / totals.sum[MASS];
    for (int i = 0; i < flow->count; i++) flow->pull[i][axis] -= net;
  }
  own->energy = totals.sum[ENERGY];
  return BAROLAG_OK;
}

static barolag_status update(bl_flow *flow, double time, bl_error *error) {
  if (!flow->interaction || bl_flow_total(flow) == 0) return BAROLAG_OK;
  if (flow->stage < 2 || !sums_once(flow)) BL_TRY(find_pulls(flow, time, error));
  flow->potential_energy += flow->interaction->energy;
  return BAROLAG_OK;
}

static void add_drive(const bl_flow *flow, bl_range rows, double (*drive)[3]) {
  for (int i = rows.first; flow->pull && i < rows.end; i++)
    for (int axis = 0; axis < 3; axis++) drive[i - rows.first][axis] += flow->pull[i][axis];
}

static void add_last_work(void *context, bl_range range, bl_totals *totals) {
  const bl_flow *flow = context;
  double(*foretold)[3] = sums_once(flow) ? flow->other_drive : flow->guess;
  for (int i = range.first; i < range.end; i++)
    totals->sum[0] += flow->mass[i] *
                      (bl_dot(flow->pull[i], flow->drive[i]) - bl_dot(flow->pull[i], foretold[i]));
}

/* The energy follows the corrected scheme's last move to first order. */
static void end_step(bl_flow *flow, double step) {
  if (!flow->interaction) return;
  if (bl_flow_is_corrected(flow) && step > 0)
    flow->potential_energy -=
        bl_flow_implicit_share(flow, step) * bl_flow_sum(flow, add_last_work, flow).sum[0];
  measure_scales(flow, step > 0);
}

const bl_force bl_interaction_force = {prepare, update, add_drive, end_step};
