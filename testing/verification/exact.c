/* Lends the exact solutions of `barolag verify` to exact.py. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/verify/table.h"

/* Ends the process if it fails. The trial is never closed. */
bl_trial *exact_open(const char *name) {
  const bl_verify_case *test = NULL;
  for (size_t i = 0; (test = bl_verify_case_at(i)) && strcmp(test->name, name) != 0;) i++;
  /* Only the case's constants are wanted, and an even density is the quickest to place. */
  bl_verify_setting even = {"initial.density", "1"};
  const bl_verify_options options = {.setting_count = 1, .settings = &even};
  bl_trial *trial = calloc(1, sizeof *trial);
  bl_error error = {.message = "there is no such case"};
  if (test && trial && !bl_verify_open_trial(trial, test, &options, 1, &error) &&
      !bl_trial_start(trial, &error))
    return trial;
  fprintf(stderr, "%s: %s\n", name, error.message);
  exit(1);
}

double exact_start(const bl_trial *trial) {
  return trial->setting.start;
}

void exact_density(const bl_trial *trial, size_t count, const double (*points)[3], double time,
                   double *density) {
  for (size_t i = 0; i < count; i++)
    density[i] = trial->exact->density(&trial->setting, points[i], time);
}

/* Returns whether the paths are known. */
bool exact_move(const bl_trial *trial, size_t count, double (*points)[3], double time) {
  for (size_t i = 0; trial->exact->move && i < count; i++)
    trial->exact->move(&trial->setting, points[i], time);
  return trial->exact->move != NULL;
}
