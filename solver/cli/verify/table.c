#include "cli/verify/table.h"

#include <math.h>
#include <stdio.h>

#include "cli/command.h"

enum { FRICTION_PARTICLES = 1024, FRICTION_ROWS = 4, FIRST_FRICTION = 4 };

/* Of the order that theory gives for small cells: the least that these sizes must show. */
static const double least_order_share = 0.8;
/* An Euler flow nears its gradient flow as 1 / friction^2. */
static const double friction_order = 2;

typedef struct {
  int size, dimension;
  double error[BL_MOST_MEASURES], bound[BL_MOST_MEASURES];
} table_row;

/* How many times as wide the cells of an earlier row were. */
static double coarseness(const table_row *earlier, const table_row *row) {
  return pow((double)row->size / earlier->size, 1.0 / row->dimension);
}

static int measure_count(const bl_verify_case *test) {
  int count = 0;
  while (count < BL_MOST_MEASURES && test->measures[count].heading) count++;
  return count;
}

/* The entry for `size` in a list that goes with the case's usual sizes, or 0. */
static double entry_for(const bl_verify_case *test, const double list[BL_USUAL_SIZES], int size) {
  for (int i = 0; i < BL_USUAL_SIZES; i++)
    if (test->sizes[i] == size) return list[i];
  return 0;
}

barolag_status bl_verify_open_trial(bl_trial *trial, const bl_verify_case *test,
                                    const bl_verify_options *options, int size, bl_error *error) {
  trial->exact = test->exact;
  BL_TRY(bl_trial_open(trial, test->example ? test->example : test->name, error));
  for (int i = 0; i < BL_MOST_SETTINGS && test->settings[i][0]; i++)
    BL_TRY(bl_trial_set(trial, test->settings[i][0], test->settings[i][1], error));
  if (test->from_paper) BL_TRY(bl_trial_set(trial, "output.frames", "0", error));
  for (int i = 0; i < options->setting_count; i++)
    BL_TRY(bl_trial_set(trial, options->settings[i].name, options->settings[i].value, error));
  return bl_trial_set_number(trial, "initial.particles", size, error);
}

/* Prints an error, and its order against one that was `coarser` times as coarse. */
static void print_error(double value, double before, double coarser) {
  if (value == 0) {
    printf(" %10s %5s", "-", "-");
  } else if (before > 0) {
    printf(" %10.2e %5.2f", value, log(before / value) / log(coarser));
  } else {
    printf(" %10.2e %5s", value, "-");
  }
}

static void print_heading(const bl_verify_case *test) {
  printf("%s: %s\n%9s %9s %6s", test->name, test->title, "N", "epsilon", "steps");
  for (int m = 0; m < measure_count(test); m++) {
    printf(" %10s %5s", test->measures[m].heading, "rate");
    if (test->from_paper) printf(" %10s %5s", "paper", "rate");
  }
  printf("\n");
  fflush(stdout);
}

static void print_row(const bl_verify_case *test, const bl_trial *trial, const table_row *row,
                      const table_row *before) {
  printf("%9d %9.2e %6.0f", row->size, bl_trial_value(trial, "epsilon"),
         bl_trial_value(trial, "step"));
  const double coarser = before->size ? coarseness(before, row) : 1;
  for (int m = 0; m < measure_count(test); m++) {
    const double *paper = test->measures[m].paper;
    print_error(row->error[m], before->error[m], coarser);
    if (test->from_paper)
      print_error(entry_for(test, paper, row->size), entry_for(test, paper, before->size), coarser);
  }
  printf("\n");
  fflush(stdout);
}

static barolag_status run_row(bl_trial *trial, const bl_verify_case *test,
                              const bl_verify_options *options, table_row *row,
                              const table_row *before, bl_error *error) {
  BL_TRY(bl_verify_open_trial(trial, test, options, row->size, error));
  BL_TRY(bl_trial_run(trial, options->threads, error));
  row->dimension = trial->setting.dimension;
  for (int m = 0; m < measure_count(test); m++) {
    const bl_measure *measure = &test->measures[m];
    row->error[m] = measure->error(trial);
    row->bound[m] = measure->scale ? measure->factor * measure->scale(trial) : 0;
  }
  print_row(test, trial, row, before);
  const char *warning = NULL;
  for (size_t i = 0; (warning = barolag_simulation_warning_at(trial->simulation, i)); i++)
    bl_complain("warning", "%s at N = %d: %s", test->name, row->size, warning);
  return BAROLAG_OK;
}

static int count_misses(const bl_verify_case *test, const table_row *row, const table_row *before) {
  int misses = 0;
  for (int m = 0; m < measure_count(test); m++) {
    const bl_measure *measure = &test->measures[m];
    const double value = row->error[m];
    const double unit = test->from_paper ? entry_for(test, measure->paper, row->size) : 1;
    const double least = unit * measure->least;
    const double most = unit * entry_for(test, measure->most, row->size);
    if (!isfinite(value) || (most > 0 && (value < least || value > most))) {
      printf("MISSED: %s at N = %d is %.3e, outside %.3e to %.3e\n", measure->heading, row->size,
             value, least, most);
      misses++;
    } else if (before->size && !measure->may_rise && value >= before->error[m]) {
      printf("MISSED: %s does not fall from N = %d to %d\n", measure->heading, before->size,
             row->size);
      misses++;
    }
  }
  return misses;
}

/* Prints how a measure stands against theory, at its worst. Sizes below the case's first do not
 * resolve it. An order is taken from that size, to each that is at least the second. */
static int count_theory_misses(const bl_verify_case *test, int m, const table_row *rows,
                               int count) {
  const bl_measure *measure = &test->measures[m];
  const table_row *first = NULL;
  double order = NAN, share = NAN;
  for (const table_row *row = rows; row < rows + count; row++) {
    if (row->size == test->sizes[0]) first = row;
    if (measure->scale && row->size >= test->sizes[0])
      share = fmax(share, row->error[m] / row->bound[m]);
    if (measure->order > 0 && first && row->size >= test->sizes[1])
      order = fmin(order, log(first->error[m] / row->error[m]) / log(coarseness(first, row)));
  }
  const double least = least_order_share * measure->order;
  if (!isnan(order))
    printf("%s%s has the order %.2f, and needs %.2f\n", order < least ? "MISSED: " : "",
           measure->heading, order, least);
  if (!isnan(share))
    printf("%s%s reaches %.3g%% of its bound\n", share > 1 ? "MISSED: " : "", measure->heading,
           100 * share);
  return (order < least) + (share > 1);
}

/* With zeta = 1 the case's times are those of its gradient flow. The scheme is that of the runs
 * with friction, which set epsilon. */
static barolag_status run_limit(bl_trial *limit, const bl_verify_case *test,
                                const bl_verify_options *options, bl_error *error) {
  BL_TRY(bl_verify_open_trial(limit, test, options, FRICTION_PARTICLES, error));
  BL_TRY(bl_trial_set(limit, "constants.zeta", "1", error));
  BL_TRY(bl_trial_set(limit, "model.friction", NULL, error));
  BL_TRY(bl_trial_set(limit, "scheme.integrator", "second-order", error));
  BL_TRY(bl_trial_set(limit, "model.flow", "gradient", error));
  return bl_trial_run(limit, options->threads, error);
}

static barolag_status run_friction(bl_trial *trial, const bl_trial *limit, double friction,
                                   const bl_verify_case *test, const bl_verify_options *options,
                                   bl_error *error) {
  BL_TRY(bl_verify_open_trial(trial, test, options, FRICTION_PARTICLES, error));
  BL_TRY(bl_trial_set_number(trial, "constants.zeta", friction, error));
  const double epsilon = bl_trial_value(limit, "epsilon");
  BL_TRY(bl_trial_set_number(trial, "scheme.epsilon", epsilon, error));
  /* In an automatic step the error of the step would hide that of the limit. */
  BL_TRY(bl_trial_set_number(trial, "scheme.time_step", friction * epsilon / 40, error));
  return bl_trial_run(trial, options->threads, error);
}

/* The distance to the gradient flow of the same particles, as the friction doubles. */
static barolag_status print_friction_table(const bl_verify_case *test,
                                           const bl_verify_options *options, int *misses,
                                           bl_error *error) {
  printf("%s: distance to the gradient flow, N = %d\n%9s %10s %5s\n", test->name,
         FRICTION_PARTICLES, "friction", "position", "rate");
  bl_trial limit = {0};
  barolag_status status = run_limit(&limit, test, options, error);
  double before = 0;
  for (int row = 0; row < FRICTION_ROWS && status == BAROLAG_OK; row++) {
    const int friction = FIRST_FRICTION << row;
    bl_trial trial = {0};
    status = run_friction(&trial, &limit, friction, test, options, error);
    if (status == BAROLAG_OK) {
      const double distance = bl_trial_distance(&trial, &limit);
      printf("%9d", friction);
      print_error(distance, before, 2);
      printf("\n");
      if (row > 0 && !(log2(before / distance) >= least_order_share * friction_order) &&
          options->setting_count == 0) {
        printf("MISSED: the distance does not fall as the friction's square\n");
        ++*misses;
      }
      before = distance;
    }
    bl_trial_close(&trial);
  }
  bl_trial_close(&limit);
  return status;
}

barolag_status bl_verify_print_table(const bl_verify_case *test, const bl_verify_options *options,
                                     int *misses, bl_error *error) {
  const int *sizes = options->size_count ? options->sizes : test->sizes;
  const int count = options->size_count ? options->size_count
                    : options->is_quick ? 2
                                        : BL_USUAL_SIZES;
  print_heading(test);
  const bool is_checked = options->setting_count == 0;
  table_row rows[1 + BL_MOST_SIZES] = {0}; /* an empty one comes before the first */
  int done = 0;
  for (; done < count && sizes[done]; done++) {
    table_row *row = &rows[1 + done];
    row->size = sizes[done];
    bl_trial trial = {0};
    const barolag_status status = run_row(&trial, test, options, row, row - 1, error);
    bl_trial_close(&trial);
    if (status != BAROLAG_OK) {
      bl_error_prefix(error, "%s at N = %d", test->name, row->size);
      return status;
    }
    if (is_checked) *misses += count_misses(test, row, row - 1);
  }
  for (int m = 0; is_checked && m < measure_count(test); m++)
    *misses += count_theory_misses(test, m, rows + 1, done);
  printf("\n");
  if (!test->sweeps_friction) return BAROLAG_OK;
  const barolag_status status = print_friction_table(test, options, misses, error);
  printf("\n");
  return status;
}
