/* The start of the corrected scheme from a density. In a gentle flow, the errors that irregular
 * cells leave in the density and in the force can be larger than the flow itself. So the masses are
 * fitted to the cells, and a balancing force makes the first drive the exact one. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "flow/faces.h"
#include "flow/forces.h"
#include "flow/fronts.h"
#include "flow/ground.h"
#include "flow/tracers.h"
#include "support/memory.h"

/* Of the cell's own height, or of c^2 if that is less: a lower cliff is no more than the error of
 * extrapolating a shore. */
static const double least_cliff = 0.5;
/* epsilon times the gradient of the drive. At 1, the sites of neighbours would cross. */
static const double most_folding = 0.4;

/* A cell is fitted wholly if its density is within this share, and its weight within this share of
 * h^2; not at all from twice as much. Larger misfits are no roughness, and the mass must stay. */
static const double most_misfit = 0.02, most_weight_change = 0.2;
/* Each round leaves 0.4 of the misfit. */
enum { FITTING_ROUNDS = 8 };
/* These take out most of a wave that is five cells long, and about 1% of one of twenty. */
enum { FILTERING_ROUNDS = 24 };
/* From a good guess a solve takes about six. */
enum { MOST_ITERATIONS = 20 };

typedef struct {
  bl_flow *flow;
  double *level;      /* U'(rho) + V at each particle, which is constant at rest; NaN where dry */
  double *filtered;   /* what the filter has added to it */
  double *change;     /* of the level, in a round of the filter */
  double *doubt;      /* 1 or more at a jump, and falling away from it */
  double *fitted;     /* how far a cell's density is to be fitted, from 0 to 1 */
  double (*pull)[3];  /* the drive of the interaction and the goal; NULL without either */
  double (*exact)[3]; /* the drive: that, less the gradient of the level */
  double tilt[3];     /* the mean slope of V along periodic axes, which the level leaves out */
  bool is_first_round;
} start;

static bl_totals for_rows(start *s, bl_task task) {
  const bl_flow_settings *settings = &s->flow->settings;
  const int threads = bl_flow_threads_for(s->flow, &settings->density);
  return bl_for_chunks(bl_field_threads(&settings->potential, threads), s->flow->count, task, s);
}

/* U'(rho) of the initial density, or NaN where there is none. */
static double enthalpy_at(const bl_flow *flow, const double point[3]) {
  const bl_flow_settings *s = &flow->settings;
  double at[3] = {point[0], point[1], point[2]};
  bl_domain_wrap(s->domain, at);
  const double density = bl_domain_contains(s->domain, at)
                             ? bl_field_at(&s->density, s->domain, at, s->start_time)
                             : 0;
  return density > 0 && density < 1e100 ? bl_law_potential(&flow->law, density) : NAN;
}

/* A channel that slopes all the way round has no step where its ends meet. */
static void find_tilt(start *s) {
  const double rounding = 1e-12; /* in c^2 */
  const bl_flow_settings *given = &s->flow->settings;
  const bl_domain *domain = given->domain;
  for (int axis = 0; given->potential.value && axis < 3; axis++) {
    if (!domain->periodic[axis]) continue;
    double at[3], rise = 0;
    memcpy(at, domain->inner_point, sizeof at);
    for (int side = 0; side < 2; side++) {
      at[axis] = (side ? domain->high : domain->low)[axis];
      rise = bl_field_at(&given->potential, domain, at, given->start_time) - rise;
    }
    if (isfinite(rise) && fabs(rise) > rounding * s->flow->sound_squared)
      s->tilt[axis] = rise / (domain->high[axis] - domain->low[axis]);
  }
}

static void find_levels(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const start *s = context;
  const bl_flow *flow = s->flow;
  for (int i = range.first; i < range.end; i++)
    s->level[i] = enthalpy_at(flow, flow->position[i]) +
                  bl_flow_first_potential(flow, flow->position[i]) -
                  bl_dot(s->tilt, flow->position[i]);
}

/* These are known at the particles, so the level leaves their potentials out. */
static void find_pulls(const start *s) {
  const bl_flow *flow = s->flow;
  for (int i = 0; s->pull && i < flow->count; i++) {
    double slope[3] = {0, 0, 0};
    bl_flow_add_own_goal(flow, i, flow->position[i], flow->settings.start_time, slope);
    for (int axis = 0; axis < 3; axis++)
      s->pull[i][axis] = (flow->pull ? flow->pull[i][axis] : 0) - slope[axis];
  }
}

static double pull_along(const start *s, int i, const double d[3]) {
  return s->pull ? bl_dot(s->pull[i], d) : 0;
}

static void add_pull(const start *s, bl_range range, double sign) {
  for (int i = range.first; s->pull && i < range.end; i++)
    for (int axis = 0; axis < 3; axis++) s->exact[i][axis] += sign * s->pull[i][axis];
}

/* A cliff is fluid that stands above the dry ground beside it, which no neighbour tells of. */
static bool add_cliffs(const start *s, int i, double drive[3]) {
  const bl_flow *flow = s->flow;
  const bl_domain *domain = flow->settings.domain;
  const double width = sqrt(flow->squared_width[i]);
  const double density = bl_flow_mean_density(flow, i);
  double scale = bl_law_sound_squared(&flow->law, density);
  if (flow->law.has_free_surface) scale = bl_min(scale, bl_law_potential(&flow->law, density));
  const double level = s->level[i] + bl_dot(s->tilt, flow->position[i]);
  bool found = false;
  for (int k = 0; k < 2 * flow->dimension; k++) {
    const int axis = k / 2;
    const double reach = k % 2 ? width : -width;
    double at[3] = {flow->position[i][0], flow->position[i][1], flow->position[i][2]};
    at[axis] += reach;
    if (!bl_domain_contains(domain, at) || !isnan(enthalpy_at(flow, at))) continue;
    const double fall = (s->exact[i][axis] - (s->pull ? s->pull[i][axis] : 0)) * reach;
    const double height =
        flow->law.has_free_surface ? level - fall - bl_flow_first_potential(flow, at) : scale;
    if (!(height > least_cliff * scale)) continue;
    drive[axis] += height / reach;
    found = true;
  }
  return found;
}

static void fit_drives(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const start *s = context;
  for (int i = range.first; i < range.end; i++) {
    bl_flow_fit_scalar_gradient(s->flow, i, s->level, s->exact[i]);
    for (int axis = 0; axis < 3; axis++) s->exact[i][axis] = -(s->exact[i][axis] + s->tilt[axis]);
  }
  add_pull(s, range, 1);
}

static void find_exact_drives(void *context, bl_range range, bl_totals *totals) {
  fit_drives(context, range, totals);
  const start *s = context;
  const bl_flow *flow = s->flow;
  for (int i = range.first; i < range.end; i++) {
    memcpy(flow->drive[i], s->exact[i], sizeof(double[3]));
    s->doubt[i] = add_cliffs(s, i, flow->drive[i]);
    if (flow->settings.gradient_flow) memcpy(flow->velocity[i], flow->drive[i], sizeof(double[3]));
  }
}

/* Where the shifts of neighbours differ by much of their distance, no sites give the density. */
static void find_folds(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const start *s = context;
  const bl_flow *flow = s->flow;
  for (int i = range.first; i < range.end; i++) {
    double gradient[3][3];
    bl_flow_fit_vector_gradient(flow, i, s->exact, gradient);
    if (flow->settings.epsilon * sqrt(bl_squared_norm(gradient)) > most_folding) s->doubt[i] = 1;
  }
}

/* A jump's pull falls by e in each c sqrt(epsilon). The doubt falls half as fast, so that it
 * outlasts it. */
static double passed_doubt(const start *s, int i) {
  const bl_flow *flow = s->flow;
  const double negligible = 0.01;
  if (s->doubt[i] < negligible) return 0;
  const double reach_squared =
      flow->settings.epsilon * bl_law_sound_squared(&flow->law, bl_flow_mean_density(flow, i));
  return s->doubt[i] * exp(-0.5 * sqrt(flow->squared_width[i] / reach_squared));
}

/* Returns whether any rose. */
static bool take_ghosts_doubt(start *s) {
  const bl_flow *flow = s->flow;
  const bl_diagram *diagram = &flow->projection->diagram;
  bool changed = false;
  BL_SPREAD(flow->projection, s->doubt);
  for (int i = 0; i < flow->count; i++) {
    const bl_face *face = bl_diagram_faces(diagram, i);
    for (const bl_face *end = face + diagram->cell[i].count; face < end; face++) {
      if (!bl_is_wet_neighbour(face) || bl_link_site(face->link) < flow->count) continue;
      const double passed = passed_doubt(s, bl_link_site(face->link));
      changed |= passed > s->doubt[i];
      s->doubt[i] = bl_max(s->doubt[i], passed);
    }
  }
  return changed;
}

/* Sweeps to and fro carry it along. */
static void spread_doubt(start *s) {
  enum { MOST_SWEEPS = 20 };
  const bl_flow *flow = s->flow;
  const bl_diagram *diagram = &flow->projection->diagram;
  bool changed = true;
  for (int sweep = 0; changed && sweep < MOST_SWEEPS; sweep++) {
    changed = false;
    for (int k = 0; k < flow->count; k++) {
      const int i = sweep % 2 ? flow->count - 1 - k : k;
      const double passed = passed_doubt(s, i);
      if (passed == 0) continue;
      const bl_face *face = bl_diagram_faces(diagram, i);
      for (const bl_face *end = face + diagram->cell[i].count; face < end; face++) {
        if (!bl_is_wet_neighbour(face) || s->doubt[bl_link_site(face->link)] >= passed) continue;
        s->doubt[bl_link_site(face->link)] = passed;
        changed = true;
      }
    }
    if (flow->settings.team)
      changed = bl_team_any(flow->settings.team, take_ghosts_doubt(s) || changed);
  }
  BL_SPREAD(flow->projection, s->doubt);
}

/* Whole below a doubt of 0.01, and none from 0.11. */
static double trust(const start *s, int i) {
  return bl_clamp(1.1 - 10 * s->doubt[i], 0, 1);
}

/* Of a difference to a neighbour, only what the two gradients do not account for is evened out. */
static void find_changes(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const start *s = context;
  const bl_flow *flow = s->flow;
  const bl_diagram *diagram = &flow->projection->diagram;
  for (int i = range.first; i < range.end; i++) {
    s->change[i] = 0;
    const bl_face *face = bl_diagram_faces(diagram, i);
    for (const bl_face *end = face + diagram->cell[i].count; face < end; face++) {
      if (!bl_is_wet_neighbour(face)) continue;
      const int j = bl_link_site(face->link);
      double d[3];
      bl_flow_separation(flow, i, face->link, d);
      const double rough = s->level[j] - s->level[i] +
                           (bl_dot(s->exact[i], d) + bl_dot(s->exact[j], d)) / 2 +
                           bl_dot(s->tilt, d) - (pull_along(s, i, d) + pull_along(s, j, d)) / 2;
      if (isnan(rough)) continue;
      s->change[i] += bl_min(trust(s, i), trust(s, j)) * rough * bl_flow_face_mass(flow, i, face) /
                      flow->mass[i];
    }
  }
}

/* The balance would hold the sharpest part of a small jump still for ever, so that is left out. */
static void filter_levels(start *s) {
  for (int round = 0; round < FILTERING_ROUNDS; round++) {
    for_rows(s, find_changes);
    for (int i = 0; i < s->flow->count; i++) {
      s->level[i] += s->change[i];
      s->filtered[i] += s->change[i];
    }
    BL_SPREAD(s->flow->projection, s->level);
    for_rows(s, fit_drives);
    BL_SPREAD(s->flow->projection, s->exact);
  }
}

/* The sites and weights whose cells are the present ones, to first order. */
static void place_sites(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const start *s = context;
  const bl_flow *flow = s->flow;
  const double epsilon = flow->settings.epsilon;
  double forces[BL_CHUNK][3];
  bl_forces_find_other_drive(flow, range, forces);
  for (int i = range.first; i < range.end; i++) {
    bl_site *site = &flow->projection->diagram.site[i];
    double shift[3];
    for (int axis = 0; axis < 3; axis++) {
      if (s->doubt[i] >= 1) s->exact[i][axis] = 0;
      shift[axis] = epsilon * (forces[i - range.first][axis] - s->exact[i][axis]);
      site->at[axis] = flow->position[i][axis] + shift[axis];
    }
    site->weight =
        bl_dot(shift, shift) + 2 * epsilon *
                                   (bl_flow_tension(flow, i) +
                                    bl_law_potential(&flow->law, bl_flow_mean_density(flow, i)));
    site->weight_rest = 0;
  }
}

static barolag_status solve_once(void *context, bl_error *error) {
  bl_flow *flow = context;
  bl_diagram_wrap(&flow->projection->diagram);
  bl_multigrid_expire(flow->projection->multigrid);
  const barolag_status status = bl_projection_solve(flow->projection, MOST_ITERATIONS, error);
  return status == BAROLAG_ERROR_SOLVE ? bl_flow_solve_cold(flow, true, error) : status;
}

static barolag_status solve(bl_flow *flow, bl_error *error) {
  if (!bl_projection_tow(flow->projection, NULL)) return BL_OUT_OF_MEMORY(error);
  BL_TRY(solve_once(flow, error));
  return bl_projection_seal(flow->projection, solve_once, flow, error);
}

static void fit_weights(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const start *s = context;
  const bl_flow *flow = s->flow;
  const bl_projection *p = flow->projection;
  for (int i = range.first; i < range.end; i++) {
    const bl_integrals *cell = &p->cell[i];
    bl_site *site = &p->diagram.site[i];
    double barycenter[3];
    for (int axis = 0; axis < 3; axis++)
      barycenter[axis] = site->at[axis] + cell->moment[axis] / cell->mass;
    const double density = cell->mass / cell->volume;
    const double lack =
        enthalpy_at(flow, barycenter) + s->filtered[i] - bl_law_potential(&flow->law, density);
    const double misfit = fabs(lack) / bl_law_sound_squared(&flow->law, density);
    const double move = 2 * flow->settings.epsilon * lack;
    if (s->is_first_round)
      s->fitted[i] =
          isnan(lack)
              ? 0
              : trust(s, i) * bl_clamp(2 - misfit / most_misfit, 0, 1) *
                    bl_clamp(2 - fabs(move) / (most_weight_change * flow->squared_width[i]), 0, 1);
    if (isnan(lack) || s->fitted[i] == 0) continue;
    bl_site_add_weight(site, s->fitted[i] * move);
  }
}

/* Each weight is changed so that its cell has the density of its barycenter. The masses are then
 * whatever the cells hold. */
static barolag_status fit_masses(start *s, bl_error *error) {
  bl_flow *flow = s->flow;
  bl_projection *p = flow->projection;
  for (int round = 0; round < FITTING_ROUNDS; round++) {
    s->is_first_round = !round;
    for_rows(s, fit_weights);
    BL_TRY(bl_projection_evaluate(p, p->diagram.count, error));
  }
  /* Should a cell have been squeezed out, the masses stay as they were. */
  if (p->least_fill > bl_usual_low_fill) {
    for (int i = 0; i < flow->count; i++) flow->mass[i] = p->cell[i].mass;
    bl_flow_set_spacing(flow, p->total_mass, flow->typical_density); /* as a restart will */
    bl_flow_set_targets(flow);
  }
  return solve(flow, error);
}

/* A particle goes to where its cell is. `drive` is left as the pressure's alone. */
static void move_to_cells(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const start *s = context;
  const bl_flow *flow = s->flow;
  const bl_domain *domain = flow->settings.domain;
  bl_flow_find_pressure_drive(flow, range, flow->drive + range.first);
  for (int i = range.first; i < range.end; i++) {
    double *position = flow->position[i], centre[3];
    for (int axis = 0; axis < 3; axis++)
      centre[axis] = flow->projection->diagram.site[i].at[axis] +
                     flow->settings.epsilon * flow->drive[i][axis];
    bl_domain_nearest_image(domain, position, centre);
    for (int axis = 0; axis < 3; axis++)
      position[axis] += trust(s, i) * (centre[axis] - position[axis]);
    bl_domain_wrap(domain, position);
  }
}

enum { NET, SIZE = NET + 3, OUTER };

static void find_balances(void *context, bl_range range, bl_totals *totals) {
  const start *s = context;
  const bl_flow *flow = s->flow;
  bl_forces_add_drive(flow, range, flow->drive + range.first);
  for (int i = range.first; i < range.end; i++) {
    double flux[3];
    bl_projection_find_wall_flux(flow->projection, range.thread, i, flux);
    for (int axis = 0; axis < 3; axis++) {
      flow->balance[i][axis] =
          trust(s, i) * flow->settings.epsilon * (s->exact[i][axis] - flow->drive[i][axis]);
      totals->sum[NET + axis] += flow->mass[i] * flow->balance[i][axis];
      totals->sum[OUTER + axis] += flux[axis] != 0 || (flow->slope && flow->slope[i][axis] != 0);
    }
    totals->sum[SIZE] += flow->mass[i] * trust(s, i);
  }
}

/* Along an axis on which no wall or potential acts, the forces must add up to 0. */
static barolag_status set_balances(start *s, bl_error *error) {
  bl_flow *flow = s->flow;
  bl_flow_measure_cells(flow);
  for_rows(s, move_to_cells);
  BL_TRY(bl_flow_read_velocities(flow, error));
  /* The pull is not balanced: it is that of the new places and masses. */
  const bl_range own = {.end = flow->count};
  add_pull(s, own, -1);
  BL_TRY(bl_forces_update(flow, flow->settings.start_time, error));
  find_pulls(s);
  add_pull(s, own, 1);
  if (!BL_RENEW(flow->balance, flow->projection->diagram.count)) return BL_OUT_OF_MEMORY(error);
  const bl_totals totals = bl_team_totals(flow->settings.team, for_rows(s, find_balances));
  for (int axis = 0; axis < 3 && totals.sum[SIZE] > 0; axis++)
    for (int i = 0; totals.sum[OUTER + axis] == 0 && i < flow->count; i++)
      flow->balance[i][axis] -= trust(s, i) * totals.sum[NET + axis] / totals.sum[SIZE];
  return bl_projection_ran_out(flow->projection) ? BL_OUT_OF_MEMORY(error) : BAROLAG_OK;
}

/* Where epsilon is too large for sound, as in a slow vortex, the drive comes from a particle's
 * lagging epsilon a / 2 behind its cell. If it did not start there, it would swing about there. */
static barolag_status set_origins(start *s, bl_error *error) {
  bl_flow *flow = s->flow;
  const int rows = flow->projection->diagram.count;
  if (!BL_RENEW(flow->origin, rows) || !BL_RENEW(flow->freshness, rows))
    return BL_OUT_OF_MEMORY(error);
  const double epsilon = flow->settings.epsilon;
  const double stiffness =
      flow->settings.gradient_flow ? 0 : epsilon * flow->first_scales.drive_rate;
  const double lag = epsilon / 2 * stiffness * stiffness / (2 + stiffness * stiffness);
  for (int i = 0; i < flow->count; i++) {
    flow->freshness[i] = trust(s, i);
    double acceleration[3];
    memcpy(acceleration, s->exact[i], sizeof acceleration);
    if (flow->drag) bl_flow_find_acceleration(flow, i, s->exact[i], acceleration);
    for (int axis = 0; axis < 3; axis++)
      flow->position[i][axis] -= trust(s, i) * lag * acceleration[axis];
    bl_domain_wrap(flow->settings.domain, flow->position[i]);
  }
  memcpy(flow->origin, flow->position, (size_t)flow->count * sizeof *flow->origin);
  return BAROLAG_OK;
}

/* From the cells of the placement. */
static barolag_status choose_scales(start *s, bl_error *error) {
  bl_flow *flow = s->flow;
  bl_flow_measure_cells(flow);
  BL_TRY(bl_forces_update(flow, flow->settings.start_time, error));
  find_tilt(s);
  find_pulls(s);
  for_rows(s, find_levels);
  const bl_strip read[] = {BL_STRIP(s->level), BL_STRIP(flow->slope), BL_STRIP(s->pull)};
  bl_projection_spread(flow->projection, read, 3);
  for_rows(s, find_exact_drives);
  const bl_strip found[] = {BL_STRIP(s->exact), BL_STRIP(flow->drive), BL_STRIP(flow->velocity)};
  bl_projection_spread(flow->projection, found, 3);
  bl_flow_fit_velocity_gradients(flow);
  BL_TRY(bl_flow_read_drag(flow, error));
  bl_flow_find_fronts(flow, 0);
  flow->first_scales = bl_flow_find_scales(flow, 0, 0);
  flow->wave_rate = flow->first_scales.wave_rate;
  const double wanted = bl_flow_wanted_epsilon(flow, &flow->first_scales);
  if (flow->follows_flow && wanted > 0 && isfinite(wanted)) flow->settings.epsilon = wanted;
  bl_flow_inspect_waves(flow, &flow->first_scales);
  return bl_flow_start_quadrature(flow, error);
}

static barolag_status run(start *s, bool fits_masses, bl_error *error) {
  BL_TRY(choose_scales(s, error));
  for_rows(s, find_folds);
  spread_doubt(s);
  if (fits_masses) filter_levels(s);
  for_rows(s, place_sites);
  BL_TRY(solve(s->flow, error));
  if (fits_masses) BL_TRY(fit_masses(s, error));
  BL_TRY(set_balances(s, error));
  return set_origins(s, error);
}

barolag_status bl_flow_start_quietly(bl_flow *flow, bool fits_masses, bl_error *error) {
  start s = {.flow = flow};
  const int rows = flow->projection->diagram.count;
  const bool ready = BL_RESIZE(s.level, rows) && BL_RENEW(s.doubt, rows) &&
                     BL_RENEW(s.filtered, rows) && BL_RESIZE(s.change, rows) &&
                     BL_RESIZE(s.fitted, rows) && BL_RESIZE(s.exact, rows) &&
                     (!(flow->pull || flow->goal) || BL_RESIZE(s.pull, rows));
  const barolag_status status = ready ? run(&s, fits_masses, error) : BL_OUT_OF_MEMORY(error);
  free(s.level);
  free(s.filtered);
  free(s.change);
  free(s.doubt);
  free(s.fitted);
  free(s.pull);
  free(s.exact);
  return status;
}
