/* The verification cases: which example each runs, what it measures, and what it must reach.
 * doc/verification.md explains the orders and the bounds. */
#ifndef BL_VERIFY_CASES_H
#define BL_VERIFY_CASES_H

#include "cli/verify/trial.h"

enum { BL_MOST_MEASURES = 3, BL_USUAL_SIZES = 4, BL_MOST_SETTINGS = 4 };

typedef struct {
  const char *heading;
  double (*error)(const bl_trial *trial);
  bool may_rise; /* from one size to the next; otherwise it must fall */

  /* What theory gives, whatever the solver does: the order in the cell width, or 0 for none, and
   * the bound `factor` times `scale`, if there is a scale. */
  double order;
  double (*scale)(const bl_trial *trial), factor;

  /* Limits at each of the case's usual sizes, or 0. Where the paper has a figure, they are
   * multiples of it. The others are rounding, or at most a quarter above the recorded error, so
   * that they notice a change. */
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
