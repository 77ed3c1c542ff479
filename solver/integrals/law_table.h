/* Any convex internal energy, as piecewise polynomials in the potential. */
#ifndef BL_LAW_TABLE_H
#define BL_LAW_TABLE_H

#include <float.h>
#include <stddef.h>

#include "integrals/law_types.h"

/* Destroy the table even after a failure. */
barolag_status bl_law_tabulate(bl_law *law, const bl_law_settings *settings, double typical_density,
                               bl_error *error);
void bl_law_table_destroy(bl_law_table *table);

void bl_law_table_primitives(const bl_law_table *table, double potential,
                             double primitive[BL_PRIMITIVES]);
double bl_law_table_potential(const bl_law_table *table, double density, double *sound_squared);

/* The power of the potential that the density follows throughout, or else infinity. */
double bl_law_table_power(const bl_law_table *table);

enum { BL_PANEL_TERMS = 12 };

/* The primitives as polynomials in (psi - start) / width. */
typedef struct {
  double start, per_width, width;
  double low, high; /* densities */
  double stiffness; /* rho P'(rho), on average */
  double term[BL_PRIMITIVES][BL_PANEL_TERMS];
} bl_law_panel;

/* Beyond an end, rho = density (1 + (gamma - 1) (psi - potential) / sound_squared)^(1 / (gamma -
 * 1)) */
typedef struct {
  double potential, primitive[BL_PRIMITIVES], sound_squared, gamma;
} bl_law_tail;

/* Finds the panel of a potential. There are 256 buckets to each doubling of the potential above the
 * lowest, so that the leading bits of a double number them, and few hold the start of a panel. */
typedef struct {
  double lowest, highest, least_width;
  const bl_law_panel *panel; /* and one more, which starts at infinity */
  int *bucket;               /* the panel in which each begins */
  const bl_law_tail *below;
  double first_kink, last_kink; /* the law is smooth outside these potentials */
} bl_law_index;

const bl_law_index *bl_law_table_index(const bl_law_table *table);

enum { BL_BUCKET_SHIFT = DBL_MANT_DIG - 1 - 8 };

static inline const bl_law_panel *bl_law_find_panel(const bl_law_index *index, size_t bucket,
                                                    double potential) {
  const bl_law_panel *panel = index->panel + index->bucket[bucket];
  while (panel[1].start <= potential) panel++;
  return panel;
}

#endif
