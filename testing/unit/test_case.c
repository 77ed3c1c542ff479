#include <math.h>
#include <string.h>
#include <sys/stat.h>

#include "check.h"
#include "scratch.h"

#define BOX "[domain]\nbox = 0 2 0 1\n"
#define FLUID "[initial]\ndensity = 1\n"

static bl_problem *resolved(const char *text) {
  bl_error error;
  bl_problem *problem = NULL;
  assert_ok(scratch_problem(text, &problem, &error), error);
  return problem;
}

static double field_at(const bl_field *field, double x, double y, double time) {
  return field->value(field->context, (const double[3]){x, y, 0}, time);
}

static void an_untidy_file_means_what_it_says(void **state) {
  (void)state;
  bl_problem *p = resolved("\xEF\xBB\xBF"
                           "Dam break: first try\r\n\r\n"
                           "[ Constants ] ; comment\r\n"
                           "  L = 2*w # used before its definition\r\n"
                           "  w\t=\t1.5D0\r\n"
                           "[MODEL]\r\n"
                           "Flow: \"Gradient\"\r\n"
                           "exponent = '3';\r\n"
                           "potential = x < 1 ?\r\n    t\r\n    : \xE2\x88\x92y\r\n"
                           "[domain]\r\n"
                           "polygon = 0 0, L 0,\r\nL w / 2, 0 w / 2\r\n"
                           "[initial]\r\ndensity = 1\r\nparticles = 0.3/0.1\r\n"
                           "[scheme]\r\ntime-step = 1/N\r\nintegrator = second_order");
  assert_true(p->flow.gradient_flow && p->flow.integrator == BL_SECOND_ORDER &&
              p->flow.potential.depends_on_time);
  assert_near(p->flow.law.exponent, 3, 0);
  assert_near(p->domain->volume, 2.25, 1e-15);
  assert_near(p->flow.time_step, 1.0 / 3, 0);
  assert_near(field_at(&p->flow.potential, 0, 4, 7), 7, 0);
  assert_near(field_at(&p->flow.potential, 2, 4, 7), -4, 0);
  bl_problem_destroy(p);
}

static void shallow_water_sets_the_law_and_the_potential(void **state) {
  (void)state;
  bl_problem *p = resolved(BOX "[model]\ngravity = 10\nbed = x/4\npotential = y\n"
                               "[initial]\ndensity = 1 - bed\n");
  assert_true(p->flow.law.exponent == 2 && p->flow.law.coefficient == 5);
  assert_near(field_at(&p->flow.potential, 2, 3, 0), 8, 0);
  assert_near(field_at(&p->flow.density, 2, 3, 0), 0.5, 0);
  assert_false(p->flow.potential.depends_on_time);
  bl_problem_destroy(p);
}

static void viscosity_is_on_only_for_second_order_euler(void **state) {
  (void)state;
  const char *texts[] = {BOX FLUID, BOX FLUID "[scheme]\nintegrator = brenier\n",
                         BOX FLUID "[model]\nflow = gradient\n"};
  for (int i = 0; i < 3; i++) {
    bl_problem *p = resolved(texts[i]);
    assert_int_equal(p->flow.viscosity > 0, i == 0);
    bl_problem_destroy(p);
  }
}

static void domains_have_their_exact_sizes(void **state) {
  (void)state;
  scratch_write("shore.csv", "x,y\n0,0\n4,0\n4,4\n0,4\n0,0\n1,1\n2,1\n2,2\n1,1\n");
  const struct {
    const char *text;
    int dimension;
    double volume;
  } cases[] = {
      {FLUID "[domain]\nbox = -1, 1, 0, 2 * pi\nperiodic = X, y\n", 2, 4 * M_PI},
      {FLUID "[domain]\nbox = 0 1 -2 -1 0 1 + 2\n", 3, 3},
      {FLUID BOX "holes = .1 .1, .5 .1, .5 .6 | circle(1.5, .5, .25, 4)\n", 2, 2 - 0.1 - 0.125},
      {FLUID "[domain]\npolygon = circle(5, 5, 2)\n", 2, 64 * sin(M_PI / 16)},
      {FLUID "[domain]\npolygon =\n 0 0\n 0 1\n 1 0\nheight = 1 4\n", 3, 1.5},
      {FLUID "[domain]\npolygon_file = shore.csv\nholes = 3 3, 3.5 3, 3 3.5\n", 2, 15.375},
      {FLUID "[domain]\nbox = 0 1 0 1 0 1\nhalf_spaces = 1 1 1 1\n", 3, 1.0 / 6}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    bl_problem *p = resolved(cases[i].text);
    /* The case that a frame carries must give the same domain. */
    bl_buffer text = {0};
    bl_problem_print_case(p, 0.125, &text);
    assert_null(strstr(text.bytes, "polygon_file"));
    bl_buffer_text(&text, FLUID);
    bl_problem *again = resolved(text.bytes);
    assert_int_equal(p->domain->dimension, cases[i].dimension);
    assert_near(p->domain->volume, cases[i].volume, 1e-13);
    assert_true(again->domain->volume == p->domain->volume && again->flow.epsilon == 0.125);
    assert_memory_equal(again->domain->periodic, p->domain->periodic, sizeof p->domain->periodic);
    bl_buffer_free(&text);
    bl_problem_destroy(again);
    bl_problem_destroy(p);
  }
}

static void mistakes_name_the_place_and_the_value(void **state) {
  (void)state;
  const char *cases[][2] = {
      {"[model]\n\nexponnent = 2\n",
       "case.ini:3: unknown key model.exponnent; the nearest known key is model.exponent"},
      {"[model]\nepsilon = 1\n", "nearest known key is scheme.epsilon"},
      {"[scheme]\ntol = 1\n", "nearest known key is scheme.tolerance"},
      {"[scheme]\ntime step = 1\n", "nearest known key is scheme.time_step"},
      {"end = 1\n", "case.ini:1: unknown key end; the nearest known key is time.end"},
      {"[modle]\n", "case.ini:1: unknown section [modle]; the nearest known is [model]"},
      {"[model\n", "case.ini:1: expected [section]"},
      {"[model]\nexponent 2\n", "case.ini:2: expected key = value, not \"exponent 2\""},
      {"[time]\nend = 1\nEND = 2\n", "case.ini:3: time.end is set twice, here and on line 2"},
      {"x,y,mass\n1,2,3\n", "is not a case"},
      {"[model]\nexponent = -1/2\n", "case.ini:2: model.exponent: must be > 0, not -1/2 = -0.5"},
      {"[model]\nexponent = 1,4\n", "case.ini:2: model.exponent: a comma"},
      {"[model]\nflow = eular\n", "model.flow: \"eular\" is not one of: euler | gradient"},
      {"[initial]\nparticles = 2.5\n", "must be a whole number from 1 to 60000000, not 2.5"},
      {"[initial]\nparticles = 1e12\n", "from 1 to 60000000, not 1e12"},
      {"[time]\nstart = 2\nend = 1\n", "case.ini:3: time.end: 1 is before time.start = 2"},
      {"[constants]\na = b\nb = 2*a\n", "constants.a: \"b\" depends on the constant"},
      {"[constants]\nx = 1\n", "case.ini:2: \"x\" cannot name a constant"},
      {"[model]\ngravity = 1\nexponent = 3\n", "case.ini:3: model.exponent: \"3\" cannot apply"},
      {FLUID, "has no domain"},
      {BOX, "has no fluid"},
      {BOX "[model]\nbed = x\n", "case.ini:4: model.bed: a bed needs model.gravity"},
      {BOX "height = 0 1\n[model]\ngravity = 9\n", "model.potential = 9*z"},
      {BOX "[model]\nenergy = x^2\n", "case.ini:4: model.energy: unknown name \"x\""},
      {BOX FLUID "velocity_z = 1\n", "a 2D domain has no z"},
      {BOX "periodic = z\n", "a 2D domain has no z"},
      {"[domain]\nbox = 0 1 0\n", "case.ini:2: domain.box: expected xmin xmax ymin ymax"},
      {"[domain]\nbox = 0 1 3 2\n", "ymin = 3 must be below ymax = 2"},
      {"[domain]\nbox = 0 1,5 7 8,9\n", "a comma where decimals take a point"},
      {"[domain]\npolygon = 0 0, 1, 1 1\n", "\"1\" has 1 number"},
      {"[domain]\npolygon = 0 0, 1 1\n", "3 points or more, not 2"},
      {"[domain]\npolygon = circle(0, 0, 1, 1e9)\n", "the limit of 1000000"},
      {BOX "holes = .1 .1, .2 .1, .2 .2 ; .4 .4, .5 .4, .5 .5\n", "put | between holes"},
      {BOX "[initial]\nparticle_file = none.csv\n", "none.csv: No such file"}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    bl_error error;
    bl_problem *problem = NULL;
    assert_refused(scratch_problem(cases[i][0], &problem, &error), BAROLAG_ERROR_INPUT, error,
                   cases[i][1]);
  }
}

static void an_override_displaces_its_rival_from_the_file(void **state) {
  (void)state;
  barolag_case *source = barolag_case_create();
  assert_ok(barolag_case_read_text(source, "[model]\nexponent = 3\nfriction = 2\n", NULL),
            source->error);
  assert_ok(barolag_case_set(source, "model.energy", "rho^4"), source->error);
  assert_ok(barolag_case_set(source, "model.friction", NULL), source->error);
  assert_string_equal(barolag_case_get(source, "model.exponent"), "2");
  assert_string_equal(barolag_case_get(source, "model.friction"), "0");
  assert_null(barolag_case_get(source, "model.nothing"));
  assert_refused(barolag_case_read_text(source, "[model]\nnothing = 1\n", NULL),
                 BAROLAG_ERROR_INPUT, source->error, "line 2: unknown key");
  assert_string_equal(barolag_case_get(source, "model.energy"), "rho^4");
  barolag_case_destroy(source);
}

static void a_case_written_elsewhere_still_finds_its_files(void **state) {
  (void)state;
  assert_int_equal(mkdir("a ; #(1), b", 0777) | mkdir("copy", 0777), 0);
  scratch_write("a ; #(1), b/p.csv", "x,y,mass\n1,0.5,3\n");
  scratch_write("a ; #(1), b/v.asc", "ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 2\n6\n");
  scratch_write("a ; #(1), b/case.ini",
                "[constants]\nk = 2\n[model]\npotential = k*grid(v.asc)\n" BOX
                "[initial]\nparticle_file = p.csv\n");
  barolag_case *source = barolag_case_create();
  assert_ok(barolag_case_read(source, "a ; #(1), b/case.ini"), source->error);
  assert_ok(barolag_case_write(source, "copy/case.ini"), source->error);
  assert_ok(barolag_case_read(source, "copy/case.ini"), source->error);
  bl_problem *problem = NULL;
  bl_error error;
  assert_ok(bl_problem_create(&problem, source, true, &error), error);
  assert_near(problem->flow.masses[0], 3, 0);
  assert_near(field_at(&problem->flow.potential, 1, 1, 0), 12, 1e-14);
  assert_refused(barolag_case_write(source, "nowhere/case.ini"), BAROLAG_ERROR_WRITE, source->error,
                 "nowhere/case.ini");
  bl_problem_destroy(problem);
  barolag_case_destroy(source);
}

static void typography_is_mended_in_formulas_but_not_in_paths(void **state) {
  (void)state;
  scratch_write("a\u2013b.csv", "x,y,mass\n\u22121,0.5,3\n");
  scratch_write("a\u2013b.asc", "ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 2\n6\n");
  bl_problem *p = resolved(BOX "[model]\npotential = 1\u00A0\u2013 grid(a\u2013b.asc) \u2212 y\n"
                               "[initial]\nparticle_file\u00A0=\u00A0a\u2013b.csv\u00A0; mine\n");
  assert_near(p->flow.positions[0], -1, 0);
  assert_near(field_at(&p->flow.potential, 1, 1, 0), -6, 1e-14);
  bl_problem_destroy(p);
}

static void scripts_are_separated_by_commas_or_spaces(void **state) {
  (void)state;
  const char *expected[] = {"a.py", "my b.py", "c.py", "d.py , e.py"};
  bl_span rest = bl_span_of("a.py  my b.py,c.py \"d.py , e.py\"");
  bl_span path;
  for (int i = 0; i < 4; i++)
    assert_true(bl_span_next_script(&rest, &path) && bl_span_is(path, expected[i]));
  assert_false(bl_span_next_script(&rest, &path));
}

static void frames_end_exactly_on_the_end(void **state) {
  (void)state;
  barolag_case *source = barolag_case_create();
  assert_ok(
      barolag_case_read_text(
          source, "[constants]\nT = 0.7\n[time]\nstart = 0.1\nend = T\n[output]\nframes = 3", NULL),
      source->error);
  double times[4];
  double end = 0;
  size_t count = 0;
  assert_ok(barolag_case_frame_times(source, times, 4, &count), source->error);
  assert_ok(barolag_case_value(source, "time.end", &end), source->error);
  assert_true(count == 4 && times[0] == 0.1 && times[3] == 0.7 && end == 0.7);
  assert_near(times[1], 0.3, 1e-16);
  assert_refused(barolag_case_value(source, "scheme.epsilon", &end), BAROLAG_ERROR_INPUT,
                 source->error, "no number for scheme.epsilon");
  barolag_case_destroy(source);
}

static void every_default_is_in_its_range(void **state) {
  (void)state;
  const bl_settings settings = {0};
  bl_values values;
  bl_error error;
  assert_ok(bl_values_load(&values, &settings, &error), error);
  for (bl_key key = 0; key < BL_KEY_COUNT; key++) {
    double number = 0;
    unsigned words = 0;
    assert_int_equal(bl_key_find(bl_key_name(key)), key);
    assert_int_equal(bl_key_nearest(bl_key_name(key)), key);
    if (bl_key_is_numeric(key))
      assert_ok(bl_values_number(&values, key, 0, &number, &error), error);
    else if (*bl_parameter(key)->range)
      assert_ok(bl_values_words(&values, key, &words, &error), error);
  }
}

static void a_case_tells_its_dimension_and_choices(void **state) {
  (void)state;
  const struct {
    const char *text, *name;
    double value;
  } cases[] = {{"[constants]\nL = 1\n[domain]\nbox = 0 2 * L 0 1", "dimension", 2},
               {"[domain]\nbox = 0 1 + 1, 0 1, 0 1", "dimension", 3},
               {"[domain]\npolygon_file = unread.csv\nheight = 0 1", "dimension", 3},
               {"[domain]\nheight = 0 1", "dimension", 0},
               {"[model]\nflow = Gradient", "model.flow", 1},
               {"[model]", "model.flow", 0}};
  barolag_case *c = barolag_case_create();
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    double value = -1;
    assert_ok(barolag_case_read_text(c, cases[i].text, NULL), c->error);
    assert_ok(barolag_case_value(c, cases[i].name, &value), c->error);
    assert_near(value, cases[i].value, 0);
  }
  barolag_case_destroy(c);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_case_tells_its_dimension_and_choices),
      cmocka_unit_test(an_untidy_file_means_what_it_says),
      cmocka_unit_test(shallow_water_sets_the_law_and_the_potential),
      cmocka_unit_test(viscosity_is_on_only_for_second_order_euler),
      cmocka_unit_test(domains_have_their_exact_sizes),
      cmocka_unit_test(mistakes_name_the_place_and_the_value),
      cmocka_unit_test(an_override_displaces_its_rival_from_the_file),
      cmocka_unit_test(a_case_written_elsewhere_still_finds_its_files),
      cmocka_unit_test(typography_is_mended_in_formulas_but_not_in_paths),
      cmocka_unit_test(scripts_are_separated_by_commas_or_spaces),
      cmocka_unit_test(frames_end_exactly_on_the_end),
      cmocka_unit_test(every_default_is_in_its_range)};
  return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
