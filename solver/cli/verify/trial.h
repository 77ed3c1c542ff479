/* One run of a verification case, and the errors that can be measured on it. */
#ifndef BL_VERIFY_TRIAL_H
#define BL_VERIFY_TRIAL_H

#include <stdbool.h>

#include "cli/verify/exact.h"
#include "support/error.h"

/* Zero it before first use. The arrays are those of the present state. */
typedef struct {
  barolag_case *problem;
  barolag_simulation *simulation;
  const bl_exact_solution *exact;
  bl_exact_setting setting;

  size_t count;
  double time, total_mass;
  double first_kinetic_energy, *first_position;
  double (*first_density)[2]; /* each cell's, and the exact one if there is one */
  const double *position, *mass, *velocity, *barycenter, *volume, *pressure;
  size_t gauge_count;
  const double *gauge, *gauge_density;
  double arrival; /* the first frame at which the first gauge is wet, or 0 */

  double fastest, fastest_mean; /* the highest speed, and root-mean-square speed, at any frame */
  double first_mass, mass_out;
  double worst_budget, worst_outflow;     /* of any frame; see bl_trial_budget_error */
  double centre, first_swing, last_swing; /* its x, and when that has passed the middle */
  int swings;
} bl_trial;

/* Reads the example case of this name, which is compiled in. */
barolag_status bl_trial_open(bl_trial *trial, const char *name, bl_error *error);
barolag_status bl_trial_set(bl_trial *trial, const char *name, const char *value, bl_error *error);
barolag_status bl_trial_set_number(bl_trial *trial, const char *name, double value,
                                   bl_error *error);
/* Places the particles, and fills the setting of the exact solution. */
barolag_status bl_trial_start(bl_trial *trial, bl_error *error);
/* Starts, and runs to the end through the case's frames, with the steps of `barolag run`. */
barolag_status bl_trial_run(bl_trial *trial, int threads, bl_error *error);
void bl_trial_close(bl_trial *trial);

/* NaN if the simulation has no such value. */
double bl_trial_value(const bl_trial *trial, const char *name);

/* The mean by mass. */
double bl_trial_cell_width(const bl_trial *trial);
/* sum volume width |grad rho| / sum m, by differences of the exact density across each cell. */
double bl_trial_density_variation(const bl_trial *trial);
/* The same across sqrt(width times the way that the bore has gone), as upwind fluxes smear it. */
double bl_trial_bore_variation(const bl_trial *trial);

/* sum |m - volume rho(barycenter)| / sum m */
double bl_trial_density_error(const bl_trial *trial);
/* sqrt(sum m |x - X|^2), the paper's; and the same over sqrt(sum m). */
double bl_trial_flow_error(const bl_trial *trial);
double bl_trial_position_error(const bl_trial *trial);
double bl_trial_energy_error(const bl_trial *trial);
/* Of each particle's change of density since the start, relative to the exact change, by volume. */
double bl_trial_change_error(const bl_trial *trial);
/* Of the density, relative to its exact difference from 1. */
double bl_trial_wave_error(const bl_trial *trial);
/* Relative to the exact one, and to the first. */
double bl_trial_run_up_error(const bl_trial *trial);
double bl_trial_kinetic_error(const bl_trial *trial);
/* What the mass differs by from the first and what came and went, over all that there has been. */
double bl_trial_budget_error(const bl_trial *trial);
/* Of the mass that left between two frames, relative to the exact one. */
double bl_trial_outflow_error(const bl_trial *trial);
/* The highest wave that is left in the pulse's box but for its last tenth, as a share of the pulse.
 * It is that of the mean depths of strips across the box. */
double bl_trial_reflection(const bl_trial *trial);
/* Relative to the exact position of the bore. */
double bl_trial_front_error(const bl_trial *trial);
/* Relative to the speed of waves. */
double bl_trial_mean_speed(const bl_trial *trial);
double bl_trial_top_speed(const bl_trial *trial);
/* The root-mean-square distance between the particles of two runs. */
double bl_trial_distance(const bl_trial *trial, const bl_trial *other);

#endif
