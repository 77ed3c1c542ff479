#include "model/settings.h"

#include <math.h>

/* In diameters of the domain. Further out, |x - x_i|^2 has too few digits left across a cell. */
static const double farthest_particle = 1e4;

barolag_status bl_require(bool holds, const char *name, const char *rule, double value,
                          bl_error *error) {
  if (holds && isfinite(value)) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s must be %s, not %g", name, rule, value);
}

barolag_status bl_refuse_particle(int64_t id, const char *what, double value, const char *rule,
                                  bl_error *error) {
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "particle %lld has the %s %g; it must be %s",
                 (long long)id, what, value, rule);
}

barolag_status bl_check_particle_count(size_t count, bl_error *error) {
  if (count >= 1 && count <= BL_MOST_PARTICLES) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "there must be 1 to %d particles, not %zu",
                 BL_MOST_PARTICLES, count);
}

barolag_status bl_check_damping(double friction, double viscosity, bl_error *error) {
  BL_TRY(bl_require(friction >= 0, "model.friction", "zero or positive", friction, error));
  return bl_require(viscosity >= 0, "model.viscosity", "zero or positive", viscosity, error);
}

barolag_status bl_check_settings(const bl_flow_settings *settings, bl_error *error) {
  const bl_flow_settings *s = settings;
  BL_TRY(bl_require(s->epsilon >= 0, "scheme.epsilon", "positive", s->epsilon, error));
  BL_TRY(bl_require(s->time_step >= 0, "scheme.time_step", "positive", s->time_step, error));
  BL_TRY(bl_require(s->tolerance > 0 && s->tolerance < 1, "scheme.tolerance", "between 0 and 1",
                    s->tolerance, error));
  BL_TRY(bl_require(true, "time.start", "finite", s->start_time, error));
  return bl_check_damping(s->friction, s->viscosity, error);
}

barolag_status bl_copy_given_particles(const bl_flow_settings *given, const double *masses,
                                       const char *what, int64_t first_id, int count, bl_site *site,
                                       double *mass, double (*velocity)[3], bl_error *error) {
  const bl_domain *domain = given->domain;
  for (int i = 0; i < count; i++) {
    mass[i] = masses ? masses[i] : 1;
    if (!(mass[i] > 1e-150 && mass[i] < 1e150))
      return bl_refuse_particle(first_id + i, what, mass[i], "positive and finite", error);
    for (int axis = 0; axis < domain->dimension; axis++) {
      const size_t k = 3 * (size_t)i + (size_t)axis;
      site[i].at[axis] = given->positions[k] - domain->origin[axis];
      velocity[i][axis] = given->velocities ? given->velocities[k] : 0;
      if (!(fabs(site[i].at[axis]) <= farthest_particle * domain->diameter))
        return bl_refuse_particle(first_id + i, "coordinate", given->positions[k],
                                  "finite, and within 10000 domain widths of the domain", error);
      if (!(fabs(velocity[i][axis]) < 1e100))
        return bl_refuse_particle(first_id + i, "velocity", velocity[i][axis], "finite", error);
    }
  }
  return BAROLAG_OK;
}
