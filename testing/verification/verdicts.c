/* `barolag verify` misses a case that has too low an order, or that tends to a wrong answer, with
 * no help from recorded errors. */
#include "check.h"
#include "cli/verify/table.h"

static int count_misses(const bl_exact_solution *exact, double order) {
  const bl_verify_case test = {
      "heat", "a heat mode", exact, .sizes = {256, 1024},
      .measures = {{"density", bl_trial_density_error, .may_rise = true, .order = order,
                    .scale = bl_trial_density_variation, .factor = 1}}};
  int misses = 0;
  bl_error error;
  assert_int_equal(
      bl_verify_print_table(&test, &(bl_verify_options){.threads = 1}, &misses, &error),
      BAROLAG_OK);
  return misses;
}

static double too_slow(const bl_exact_setting *setting, const double x[3], double time) {
  return bl_exact_heat.density(setting, x, 0.7 * time);
}

static void the_order_is_asserted(void **state) {
  (void)state;
  assert_int_equal(count_misses(&bl_exact_heat, 4.0 / 3), 0);
  assert_int_equal(count_misses(&bl_exact_heat, 2), 1);
}

static void the_bound_is_asserted(void **state) {
  (void)state;
  assert_int_equal(count_misses(&(bl_exact_solution){.density = too_slow}, 0), 1);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(the_order_is_asserted),
                                     cmocka_unit_test(the_bound_is_asserted)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
