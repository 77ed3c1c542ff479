#include <math.h>

#include "check.h"
#include "integrals/law.h"

typedef double (*function)(double);

static double call(void *f, double density) {
  return (*(function *)f)(density);
}

static barolag_status tabulate(bl_law *law, function energy, double typical, bl_error *error) {
  const bl_law_settings settings = {.energy_name = "U", .energy = call, .energy_context = &energy};
  return bl_law_create(law, &settings, typical, error);
}

static void check_law(function energy, function derivative, double typical, double highest,
                      bool has_free_surface) {
  bl_law law;
  bl_error error;
  assert_ok(tabulate(&law, energy, typical, &error), error);
  assert_int_equal(law.has_free_surface, has_free_surface);
  for (int k = 0; k <= 40; k++) {
    const double density = highest * pow(0.9, k);
    const double potential = derivative(density) - law.surface_potential;
    double primitive[BL_PRIMITIVES];
    bl_law_primitives(&law, potential, primitive);
    const double pressure = density * derivative(density) - energy(density) + energy(1e-300);
    assert_near(primitive[BL_LAW_DENSITY] / density, 1, 1e-9);
    assert_near(primitive[BL_LAW_PRESSURE], pressure,
                1e-9 * (pressure + density * fabs(derivative(density))));
    assert_near(bl_law_potential(&law, density), potential, 1e-9 * (1 + fabs(potential)));
  }
  bl_law_free(&law);
}

#define FUNCTION(name, formula)                                                                    \
  static double name(double r) {                                                                   \
    return formula;                                                                                \
  }

FUNCTION(square, pow(r, 2))
FUNCTION(square_slope, 2 * r)
FUNCTION(air, pow(r, 1.4))
FUNCTION(air_slope, 1.4 * pow(r, 0.4))
FUNCTION(tait, pow(r, 7))
FUNCTION(tait_slope, 7 * pow(r, 6))
FUNCTION(entropy, (log(r) - 1) * r)
FUNCTION(entropy_slope, log(r))
FUNCTION(shifted, pow(r, 3) + pow(r, 2) + 3 * r + 1)
FUNCTION(shifted_slope, 3 * pow(r, 2) + 2 * r + 3)
FUNCTION(crowded, r *log(r / (1 - r)))
FUNCTION(crowded_slope, log(r / (1 - r)) + 1 / (1 - r))
FUNCTION(quartic, r + pow(r, 2) + pow(r, 4))
FUNCTION(quartic_slope, 1 + 2 * r + 4 * pow(r, 3))
FUNCTION(linear, 2 * r)
FUNCTION(wavy, pow(r, 2) - pow(r, 3) / 9)
FUNCTION(undefined, sqrt(r - 5))

static void formulas_give_their_closed_forms(void **state) {
  (void)state;
  check_law(square, square_slope, 1, 30, true);
  check_law(square, square_slope, 1e-9, 1e-8, true);
  check_law(air, air_slope, 0.3, 30, true);
  check_law(tait, tait_slope, 1000, 3000, true);
  check_law(entropy, entropy_slope, 2, 30, false);
  check_law(shifted, shifted_slope, 1, 30, true);
  check_law(quartic, quartic_slope, 0.67, 30, true);
  check_law(crowded, crowded_slope, 0.3, 0.95, false);
}

static void energies_that_are_not_strictly_convex_are_refused(void **state) {
  (void)state;
  bl_law law;
  bl_error error;
  assert_refused(tabulate(&law, sqrt, 1, &error), BAROLAG_ERROR_INPUT, error, "negative near rho");
  assert_refused(tabulate(&law, linear, 1, &error), BAROLAG_ERROR_INPUT, error, "zero near rho");
  assert_refused(tabulate(&law, wavy, 1, &error), BAROLAG_ERROR_INPUT, error, "near rho = 3");
  assert_refused(tabulate(&law, undefined, 1, &error), BAROLAG_ERROR_INPUT, error, "not finite");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(formulas_give_their_closed_forms),
      cmocka_unit_test(energies_that_are_not_strictly_convex_are_refused)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
