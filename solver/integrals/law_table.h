/* Any convex internal energy, as piecewise polynomials in the potential. */
#ifndef BL_LAW_TABLE_H
#define BL_LAW_TABLE_H

#include "integrals/law_types.h"

/* Destroy the table even after a failure. */
barolag_status bl_law_tabulate(bl_law *law, const bl_law_settings *settings, double typical_density,
                               bl_error *error);
void bl_law_table_destroy(bl_law_table *table);

void bl_law_table_primitives(const bl_law_table *table, double potential,
                             double primitive[BL_PRIMITIVES]);
double bl_law_table_potential(const bl_law_table *table, double density, double *sound_squared);

enum { BL_PANEL_TERMS = 12 };

/* The primitives as polynomials in (psi - start) / width. */
typedef struct {
  double start, width;
  double low, high; /* densities */
  double stiffness; /* rho P'(rho), on average */
  double term[BL_PRIMITIVES][BL_PANEL_TERMS];
} bl_law_panel;

/* NULL beyond the table's ends. */
const bl_law_panel *bl_law_table_panel(const bl_law_table *table, double potential);

#endif
