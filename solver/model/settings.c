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

barolag_status bl_read_position(const bl_flow_settings *given, int index, int64_t id, double at[3],
                                bl_error *error) {
  const bl_domain *domain = given->domain;
  const double *position = given->positions + 3 * (size_t)index;
  for (int axis = 0; axis < domain->dimension; axis++) {
    at[axis] = position[axis] - domain->origin[axis];
    if (!(fabs(at[axis]) <= farthest_particle * domain->diameter))
      return bl_refuse_particle(id, "coordinate", position[axis],
                                "finite, and within 10000 domain widths of the domain", error);
  }
  return BAROLAG_OK;
}

barolag_status bl_read_velocity(const bl_flow_settings *given, int index, int64_t id,
                                double velocity[3], bl_error *error) {
  for (int axis = 0; axis < given->domain->dimension; axis++) {
    velocity[axis] = given->velocities ? given->velocities[3 * (size_t)index + (size_t)axis] : 0;
    if (!(fabs(velocity[axis]) < 1e100))
      return bl_refuse_particle(id, "velocity", velocity[axis], "finite", error);
  }
  return BAROLAG_OK;
}

barolag_status bl_check_mass(double mass, int64_t id, const char *what, bl_error *error) {
  if (!(mass > 1e-150 && mass < 1e150))
    return bl_refuse_particle(id, what, mass, "positive and finite", error);
  return BAROLAG_OK;
}

barolag_status bl_check_weight(double weight, int64_t id, bl_error *error) {
  if (!(fabs(weight) < 1e100)) return bl_refuse_particle(id, "weight", weight, "finite", error);
  return BAROLAG_OK;
}
