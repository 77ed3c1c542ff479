/* What a new flow's particles take from its case. */
#include "flow/start/start.h"

barolag_status bl_flow_copy_particles(bl_flow *flow, const bl_flow_settings *given,
                                      const double *masses, bl_error *error) {
  bl_projection *p = flow->projection;
  barolag_status status = BAROLAG_OK;
  for (int i = 0; status == BAROLAG_OK && i < flow->count; i++) {
    const int64_t id = flow->id[0] + i;
    status = bl_check_mass(flow->mass[i] = masses ? masses[i] : 1, id, "mass", error);
    if (status == BAROLAG_OK) status = bl_read_position(given, i, id, p->diagram.site[i].at, error);
    if (status == BAROLAG_OK) status = bl_read_velocity(given, i, id, flow->velocity[i], error);
  }
  BL_TRY(bl_team_agree(p->team, status, error));
  double total = 0;
  for (int i = 0; i < flow->count; i++) total += flow->mass[i];
  total = bl_team_sum(p->team, total);
  bl_flow_set_spacing(flow, total, total / given->domain->volume);
  p->fixed = (bl_fixed_density){bl_integrate_volume, NULL, 0};
  bl_diagram_wrap(&p->diagram);
  return bl_flow_sort(flow, false) && bl_projection_share_cells(p, flow->mass)
             ? BAROLAG_OK
             : BL_OUT_OF_MEMORY(error);
}

barolag_status bl_flow_fit_under_ceiling(bl_flow *flow, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  const double fill = bl_flow_fill(flow);
  if (fill < 1 - nearly_full) return BAROLAG_OK;
  if (fill > 1 + nearly_full)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "the mass is %.8g, but only %.8g fits in the domain with model.max_density = %g",
                   flow->diagnostics.mass, s->law.ceiling * s->domain->volume, s->law.ceiling);
  if (flow->method.is_open)
    return BL_FAIL(
        error, BAROLAG_ERROR_INPUT,
        "the mass %.8g fills the domain to model.max_density, so it can have no openings or source",
        flow->diagnostics.mass);
  for (int i = 0; i < flow->count; i++) flow->mass[i] /= fill;
  flow->diagnostics.mass /= fill;
  bl_projection_set_masses(flow->projection, flow->mass);
  return BAROLAG_OK;
}

/* A cell that lies across a supersonic jump takes the mean of both sides. Each row of cells would
 * otherwise push with half a cell too much or too little, which bends the thin layer between two
 * strong shocks. */
static double mean_across_jump(const bl_flow *flow, const bl_field *field, int i, double own) {
  const bl_domain *domain = flow->settings.domain;
  const double width = bl_flow_side(flow, flow->mass[i] / flow->typical_density),
               *centre = flow->position[i];
  for (int side = 2;; side = JUMP_SAMPLES) {
    double sum = 0, count = 0, farthest = 0;
    for (int k = 0; k < bl_flow_cube(flow, side); k++) {
      double at[3] = {0, 0, 0};
      for (int axis = 0, rest = k; axis < flow->dimension; axis++, rest /= side)
        at[axis] =
            centre[axis] + width * (1 - 1.0 / JUMP_SAMPLES) * (rest % side / (side - 1.0) - 0.5);
      if (domain->outline && bl_domain_detour(domain, centre, at, 0, NULL) > 0) continue;
      bl_domain_wrap(domain, at);
      const double value = bl_domain_contains(domain, at) ? bl_flow_field(flow, field, at) : NAN;
      if (!(fabs(value) < 1e100)) continue;
      bl_raise(&farthest, fabs(value - own));
      sum += value;
      count++;
    }
    if (farthest * farthest <= flow->signal_squared) return own;
    if (side == JUMP_SAMPLES) return sum / count;
  }
}

static barolag_status read_velocities(bl_flow *flow, bl_error *error) {
  const bl_flow_settings *s = &flow->settings;
  const bool has_shocks =
      flow->method.is_corrected && !s->gradient_flow && !bl_flow_is_incompressible(flow);
  for (int axis = 0; axis < flow->dimension; axis++)
    for (int i = 0; s->velocity[axis].value && i < flow->count; i++) {
      double inside[3];
      bl_flow_find_inside(flow, bl_flow_position(flow, i), inside);
      const double speed = bl_flow_field(flow, &s->velocity[axis], inside);
      if (!(fabs(speed) < 1e100))
        return bl_field_refuse(&s->velocity[axis], s->domain, inside, speed, "a finite number",
                               error);
      flow->velocity[i][axis] =
          has_shocks ? mean_across_jump(flow, &s->velocity[axis], i, speed) : speed;
    }
  return BAROLAG_OK;
}

barolag_status bl_flow_read_velocities(bl_flow *flow, bl_error *error) {
  const bl_field *velocity = flow->settings.velocity;
  const bl_field all = {.takes_arrays = velocity[0].takes_arrays || velocity[1].takes_arrays ||
                                        velocity[2].takes_arrays};
  barolag_status status = BAROLAG_OK;
  BL_REHEARSED(&all) status = read_velocities(flow, error);
  return bl_team_agree(flow->settings.team, status, error);
}
