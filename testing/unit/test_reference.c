/* The reference problems, whose masses were integrated independently from chosen weights. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "integrals/kernels.h"
#include "problem.h"

enum { MOST_ROWS = 64, LINE = 512 };

static FILE *open_part(const char *name, const char *part) {
  char path[LINE];
  snprintf(path, sizeof path, "%s/reference/%s/%s", TEST_DATA, name, part);
  FILE *file = fopen(path, "r");
  assert_non_null(file);
  return file;
}

/* The number after `key` on the first line that starts with it. */
static double read_number(const char *name, const char *part, const char *key) {
  FILE *file = open_part(name, part);
  char line[LINE];
  double value = NAN;
  while (isnan(value) && fgets(line, sizeof line, file))
    if (!strncmp(line, key, strlen(key))) value = strtod(line + strlen(key), NULL);
  fclose(file);
  return value;
}

static size_t read_table(const char *name, const char *part, int columns, double table[][4]) {
  FILE *file = open_part(name, part);
  char line[LINE];
  size_t rows = 0;
  assert_non_null(fgets(line, sizeof line, file));
  for (; rows < MOST_ROWS && fgets(line, sizeof line, file); rows++) {
    char *end = line;
    for (int column = 0; column < columns; column++)
      table[rows][column] = strtod(end + (column > 0), &end);
  }
  fclose(file);
  return rows;
}

static double energy_of_law(void *context, double density) {
  const bl_law_settings *law = context;
  return law->coefficient * (law->exponent == 1
                                 ? density * log(density) - density
                                 : pow(density, law->exponent) / (law->exponent - 1));
}

static void check_problem(const char *name, bool by_formula) {
  static const double ell[] = {0, 0, 1, 0, 1, 0.5, 0.5, 0.5, 0.5, 1, 0, 1};
  static const int ring_start[] = {0, 6};
  const int dimension = name[0] == 'c' ? 3 : 2;
  double given[MOST_ROWS][4], expected[MOST_ROWS][4], at[MOST_ROWS][3] = {{0}}, mass[MOST_ROWS];
  const size_t count = read_table(name, "particles.csv", dimension + 1, given);
  assert_in_range(count, 20, MOST_ROWS - 1);
  assert_int_equal(read_table(name, "expected.csv", dimension + 1, expected), count);
  for (size_t i = 0; i < count; i++) {
    memcpy(at[i], given[i], (size_t)dimension * sizeof(double));
    mass[i] = given[i][dimension];
  }
  problem p = problem_in_unit_box(dimension);
  if (name[0] == 'e')
    p.shape = (bl_domain_shape){.dimension = 2,
                                .has_polygon = true,
                                .ring_count = 1,
                                .ring_start = ring_start,
                                .ring_points = ell};
  p.settings.law = (bl_law_settings){.exponent = read_number(name, "case.ini", "exponent ="),
                                     .coefficient = read_number(name, "case.ini", "coefficient ="),
                                     .energy = by_formula ? energy_of_law : NULL,
                                     .energy_context = &p.settings.law};
  p.settings.epsilon = read_number(name, "case.ini", "epsilon =");
  p.settings.tolerance = 1e-11;
  p.settings.particle_count = count;
  p.settings.positions = (double *)at;
  p.settings.masses = mass;
  problem_start(&p);
  const double *weight = problem_read(&p, BL_WEIGHT), *barycenter = problem_read(&p, BL_BARYCENTER);
  for (size_t i = 0; i < count; i++) {
    assert_near(weight[i], expected[i][0], 1e-10);
    for (int axis = 0; axis < dimension; axis++)
      assert_near(barycenter[3 * i + (size_t)axis], expected[i][1 + axis], 1e-10);
  }
  const double energy = read_number(name, "expected_energy.txt", "");
  assert_near(p.flow->diagnostics->internal_energy / energy, 1, 1e-10);
  problem_end(&p);
}

static void check_all(bool by_formula) {
  static const char *const names[] = {"square_m2_wet", "square_m2_dry", "square_m1", "square_m1.4",
                                      "square_m3",     "ell_m1",        "ell_m2",    "cube_m2",
                                      "cube_m1",       "cube_m1.4"};
  for (size_t k = 0; k < sizeof names / sizeof *names; k++) check_problem(names[k], by_formula);
}

static void every_kernel_matches_the_references(void **state) {
  (void)state;
  for (int k = 0; bl_kernels_at(k); k++) {
    setenv("BAROLAG_KERNELS", bl_kernels_at(k)->name, 1);
    assert_ptr_equal(bl_kernels_choose(), bl_kernels_at(k));
    check_all(false);
  }
}

static void the_same_laws_as_formulas_match_too(void **state) {
  (void)state;
  check_all(true);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(every_kernel_matches_the_references),
                                     cmocka_unit_test(the_same_laws_as_formulas_match_too)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
