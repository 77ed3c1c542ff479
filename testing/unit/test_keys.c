/* What the columns of the table of keys decide. */
#include <stdio.h>
#include <string.h>

#include "api/simulation.h"
#include "check.h"

#define SMALL "[domain]\nbox = 0 1 0 1\n[initial]\ndensity = 1 + x\nparticles = 10\n"

static barolag_case *case_of(const char *text) {
  barolag_case *c = barolag_case_create();
  assert_ok(barolag_case_read_text(c, text, NULL), c->error);
  return c;
}

static void each_row_suits_its_type(void **state) {
  (void)state;
  for (bl_key key = 0; key < BL_KEY_COUNT; key++) {
    const bl_key_row *row = bl_key_row_of(key);
    const bool is_choice = bl_key_has_type(key, "choice"), is_number = bl_key_is_numeric(key);
    const size_t size = is_choice                       ? sizeof(int)
                        : is_number                     ? sizeof(double)
                        : bl_key_has_type(key, "field") ? sizeof(bl_field)
                                                        : 0;
    if (row->setting.size) assert_int_equal(row->setting.size, size);
    if (row->before) assert_true(is_number || is_choice);
    if (row->role == BL_STEERED || row->may_use_count) assert_true(is_number);
    if (row->role == BL_LIVE) assert_false(is_number || is_choice); /* they are read only once */
  }
}

/* Fails for a new key whose default is not spelled as it is saved, or that resolves "auto" and has
 * no `before`. The keys that are listed here are in the checkpoints of every release. */
static void a_checkpoint_may_lack_any_key_at_its_default(void **state) {
  (void)state;
  const char *always_saved =
      "domain.box initial.density initial.particles model.viscosity scheme.tolerance";
  barolag_case *c = case_of(SMALL);
  bl_problem *problem = NULL;
  assert_ok(bl_problem_create(&problem, c, true, &c->error), c->error);
  bl_buffer identity = {0};
  bl_problem_identify(problem, &identity);
  const bl_cursor saved = {.bytes = identity.bytes, .size = identity.size};
  for (bl_key key = 0; key < BL_KEY_COUNT; key++)
    if (!bl_key_row_of(key)->before && !strstr(always_saved, bl_key_name(key)))
      assert_string_equal(bl_identity_value(saved, key), bl_identity_value((bl_cursor){0}, key));
  bl_buffer_free(&identity);
  bl_problem_destroy(problem);
  barolag_case_destroy(c);
}

static void auto_follows_any_integrator_that_was_saved(void **state) {
  (void)state;
  const char *const words[] = {"corrected", "second-order", "brenier", "auto"};
  /* With a given epsilon, auto alone would mean second-order. */
  barolag_case *c = case_of(SMALL "[scheme]\nepsilon = 0.01");
  barolag_simulation *first = barolag_simulation_create(), *next = barolag_simulation_create();
  for (int saved = 0; saved < 3; saved++) {
    const void *bytes = NULL;
    size_t size = 0;
    assert_ok(barolag_case_set(c, "scheme.integrator", words[saved]), c->error);
    assert_ok(barolag_simulation_start(first, c), first->error);
    assert_ok(barolag_simulation_save(first, &bytes, &size), first->error);
    assert_ok(barolag_case_set(c, "scheme.integrator", words[(saved + 1) % 3]), c->error);
    assert_refused(barolag_simulation_restore(next, c, bytes, size), BAROLAG_ERROR_INPUT,
                   next->error, "scheme.integrator has changed");
    assert_ok(barolag_case_set(c, "scheme.integrator", words[3]), c->error);
    assert_ok(barolag_simulation_restore(next, c, bytes, size), next->error);
    const bl_flow_settings *now = &next->state.problem->flow, *then = &first->state.problem->flow;
    assert_int_equal(now->integrator, then->integrator);
    assert_true(now->viscosity == then->viscosity);
  }
  barolag_simulation_destroy(first);
  barolag_simulation_destroy(next);
  barolag_case_destroy(c);
}

static void a_faulty_domain_is_blamed_on_its_key(void **state) {
  (void)state;
  const struct {
    const char *lines, *key;
  } faults[] = {{"polygon = 0 0, 1 1, 1 0, 0 1\nholes = circle(0.2, 0.5, 0.1)", "domain.polygon:"},
                {"polygon = 0 0, 1 1, 1 1\nholes = circle(0.2, 0.5, 0.1)", "domain.polygon:"},
                {"polygon = 0 0, 1 0, 1 1\nholes = 0.8 0.2, 0.9 0.2, 0.9 0.2", "domain.holes:"},
                {"polygon = 0 0, 1 0, 1 1\nholes = circle(5, 5, 0.1)", "domain.holes:"},
                {"polygon = 0 0, 1 0, 1 1\nperiodic = x", "domain.periodic:"},
                {"box = 0 1 0 1\nhalf_spaces = 1 0 0 -1", "domain.half_spaces:"},
                {"box = 0 1 0 1\nhalf_spaces = 0 0 0 1\nholes = circle(0.5, 0.5, 0.1)",
                 "domain.half_spaces:"}};
  for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) {
    char text[200];
    snprintf(text, sizeof text, "[initial]\ndensity = 1\n[domain]\n%s", faults[i].lines);
    barolag_case *c = case_of(text);
    bl_problem *problem = NULL;
    assert_refused(bl_problem_create(&problem, c, true, &c->error), BAROLAG_ERROR_INPUT, c->error,
                   faults[i].key);
    barolag_case_destroy(c);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(each_row_suits_its_type),
                                     cmocka_unit_test(a_checkpoint_may_lack_any_key_at_its_default),
                                     cmocka_unit_test(auto_follows_any_integrator_that_was_saved),
                                     cmocka_unit_test(a_faulty_domain_is_blamed_on_its_key)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
