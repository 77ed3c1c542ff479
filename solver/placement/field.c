#include "placement/field.h"

#include <math.h>
#include <stdio.h>

int bl_field_threads(const bl_field *field, int threads) {
  if (!field->value && !field->value_for) return threads;
  if (!field->is_reentrant || threads <= 1) return 1;
  return field->prepare ? field->prepare(field->context, threads) : threads;
}

static _Thread_local bool is_rehearsing;

int bl_begin_rehearsal(const bl_field *field) {
  if (!field->takes_arrays || is_rehearsing) return 1;
  is_rehearsing = true;
  return 2;
}

int bl_end_pass(int pass) {
  if (pass == 2) is_rehearsing = false;
  return pass - 1;
}

bool bl_is_rehearsing(void) {
  return is_rehearsing;
}

double bl_field_at(const bl_field *field, const bl_domain *domain, const double at[3],
                   double time) {
  double point[3];
  for (int axis = 0; axis < 3; axis++) point[axis] = domain->origin[axis] + at[axis];
  return field->value(field->context, point, time);
}

void bl_field_gradient(const bl_field *field, const bl_domain *domain, const double at[3],
                       double time, double gradient[3]) {
  double point[3];
  for (int axis = 0; axis < 3; axis++) {
    point[axis] = domain->origin[axis] + at[axis];
    gradient[axis] = 0;
  }
  if (field->gradient) field->gradient(field->context, point, time, gradient);
  for (int axis = 0; !field->gradient && axis < domain->dimension; axis++) {
    const double middle = point[axis], step = bl_difference_step * domain->diameter;
    const double above = point[axis] = middle + step;
    const double upper = field->value(field->context, point, time);
    const double below = point[axis] = middle - step;
    gradient[axis] = (upper - field->value(field->context, point, time)) / (above - below);
    point[axis] = middle;
  }
  if (domain->dimension == 2) gradient[2] = 0;
}

barolag_status bl_field_refuse(const bl_field *field, const bl_domain *domain, const double at[3],
                               double value, const char *rule, bl_error *error) {
  char height[40] = "";
  if (domain->dimension == 3) snprintf(height, sizeof height, ", %.10g", domain->origin[2] + at[2]);
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s is %g at (%.10g, %.10g%s); it must be %s",
                 field->name ? field->name : "a field", isnan(value) ? NAN : value,
                 domain->origin[0] + at[0], domain->origin[1] + at[1], height, rule);
}

double bl_field_in(const bl_field *field, const bl_domain *domain, const double at[3], double time,
                   bl_fluid fluid) {
  if (!field->value_in) return bl_field_at(field, domain, at, time);
  const double *origin = domain->origin;
  return field->value_in(field->context,
                         (double[3]){origin[0] + at[0], origin[1] + at[1], origin[2] + at[2]}, time,
                         fluid);
}

static double immersed_value(void *context, const double point[3], double time) {
  const bl_immersed_field *f = context;
  return f->given->value_in(f->given->context, point, time, f->fluid);
}

static bl_interval immersed_bound(void *context, const bl_interval where[BL_AXES]) {
  const bl_immersed_field *f = context;
  return f->given->bound_in(f->given->context, where, f->fluid);
}

const bl_field *bl_field_immerse(bl_immersed_field *immersed, const bl_field *given,
                                 bl_fluid fluid) {
  if (!given->value_in) return given;
  *immersed = (bl_immersed_field){{given->name, immersed_value, .context = immersed,
                                   .depends_on_time = given->depends_on_time,
                                   .bound = given->bound ? immersed_bound : NULL},
                                  given,
                                  fluid};
  return &immersed->field;
}
