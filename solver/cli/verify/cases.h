/* The verification cases: which example each runs, what it measures, and what it must reach.
 * Each bound is at most a quarter above the error that doc/verification.md gives, unless that is
 * rounding, or a signed error that passes through 0. */
#ifndef BL_VERIFY_CASES_H
#define BL_VERIFY_CASES_H

#include "cli/verify/trial.h"

enum { BL_MOST_MEASURES = 3, BL_USUAL_SIZES = 4, BL_MOST_SETTINGS = 4 };

typedef struct {
  const char *heading;
  double (*error)(const bl_trial *trial);
  bool may_rise; /* as N grows; otherwise it must fall */

  /* At each of the case's usual sizes, or 0. Where the paper has a figure, the bounds are
   * multiples of it. */
  double paper[BL_USUAL_SIZES];
  double least, most[BL_USUAL_SIZES];
} bl_measure;

typedef struct {
  const char *name; /* of its file in examples/cases */
  const char *title;
  const bl_exact_solution *exact;
  int sizes[BL_USUAL_SIZES];
  bl_measure measures[BL_MOST_MEASURES];
  /* If the name is not that of a file: the file, and pairs of a key and its value. */
  const char *example, *settings[BL_MOST_SETTINGS][2];
  bool from_paper;      /* its steps are not shortened to land on frames */
  bool sweeps_friction; /* it is also compared with its gradient flow */
} bl_verify_case;

/* NULL past the last. */
const bl_verify_case *bl_verify_case_at(size_t index);

#endif
