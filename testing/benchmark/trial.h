/* One timed run of a case. Times are wall seconds for each particle. */
#ifndef TRIAL_H
#define TRIAL_H

#include <stdbool.h>

typedef struct {
  const char *name, *text; /* of the case */
  int particles;
  const char *exponent; /* NULL keeps the case's */
  int threads;
  int steps;        /* 0 runs to the end */
  bool small_moves; /* also times evaluations alone */
  bool skips_voro;  /* which takes minutes where the box is mostly empty */
} trial;

typedef struct {
  bool done;
  double hull, cgal, voro; /* 0 if not timed */
  double setup, peak_bytes, cells_channel;
  double steps, step;
  double evaluation, repair, matrix, linear;                /* parts of a step */
  double evaluations, newton_iterations, linear_iterations; /* in a step */
  double small_move; /* an evaluation after each particle has moved a thousandth of a cell */
} figures;

/* Runs in a process of its own, so that the peak memory is this run's. */
figures run_trial(const trial *plan);

#endif
