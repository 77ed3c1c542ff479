/* The ways in which a run can be outside what its scheme resolves, and what is said of them. */
#ifndef BL_WARNINGS_H
#define BL_WARNINGS_H

#include <stdbool.h>

/* Checkpoints have the numbers of these two lists. */
typedef enum {
  BL_WARN_OF_SHORT_WAVES,
  BL_WARN_OF_DROPS,
  BL_WARN_OF_EMPTY_SHALLOWS,
  BL_WARN_OF_NOISE,
  BL_WARN_OF_SHOCKS,
  BL_WARN_OF_STEPS,
  BL_WARN_OF_LEAKS, /* only in checkpoints of releases whose walls leaked */
  BL_WARN_OF_GAPS,
  BL_WARN_OF_DRY_OUTLETS,
  BL_WARN_OF_LOST_GROUND,
  BL_WARN_OF_IMAGES,
  BL_WARN_OF_STEPS_IN_GOALS,
  BL_WARN_OF_NO_SCALE,
  BL_WARN_OF_BURSTING,
  BL_WARN_OF_SOUND,
  BL_WARN_OF_EMPTY_YARDS,
  BL_WARN_OF_CRAWLING, /* its amount is a bl_step_cause */
  BL_WARN_OF_COARSENING,
  BL_WARN_OF_MULTIPLYING,
  BL_WARN_OF_BLURRED_FORCING,
  BL_WARN_OF_DRY_WELLS,
  BL_WARN_OF_NARROW_WELLS,
  BL_WARN_OF_WAVE_DRIFT,
  BL_WARN_OF_SHEAR_DRIFT,
  BL_WARN_OF_FALSE_MOTION,
  BL_WARN_OF_HOLES,
  BL_WARN_OF_QUIET_BODIES,
  BL_WARN_OF_FILLED_HOLLOWS,
  BL_WARN_OF_ROUNDING,
  BL_WARN_OF_RINGING, /* only in checkpoints of releases without impact damping */
  BL_WARN_OF_SWELLING,
  BL_WARN_OF_STEEP_STREAMS,
  BL_WARN_OF_SMALL_PONDS,
  BL_WARN_OF_FINE_GROUND,
  BL_WARN_OF_DRIFT,
  BL_WARN_OF_FAILING_WELLS,
  BL_WARN_OF_GAINS,
  BL_WARN_OF_THIN_RIMS,
  BL_WARN_OF_SEALED_GROUND,
  BL_WARNING_KINDS
} bl_warning_kind;

typedef enum {
  BL_HELD_BY_EPSILON = 1,
  BL_HELD_BY_FORCES,
  BL_HELD_BY_FRICTION,
  BL_HELD_BY_EXCHANGE,
  BL_HELD_BY_DEFORMATION,
  BL_HELD_BY_FAILURES
} bl_step_cause;

/* Of the domain: a drain that covers more is no well but seepage, which may miss dry ground. */
static const double bl_widest_well = 0.05;

/* A clause that follows "because". */
const char *bl_step_cause_text(double cause);

/* When a run first passed a kind's limit, and how far. A log has one for each kind. */
typedef struct {
  double time, amount; /* the amount is 0 if it never did */
} bl_warning;

/* Each names a cause and a remedy. They are in the order in which they arose. */
typedef struct {
  int count;
  char text[BL_WARNING_KINDS][480];
} bl_warnings;

void bl_warn(bl_warning *log, bl_warning_kind kind, double time, double amount);
/* Keeps those that would hold for another number of particles too. */
void bl_forget_warnings_of_count(bl_warning *log);
/* If the finite volumes could take over from the particles, those that they would mend say so. */
void bl_read_warnings(const bl_warning *log, bool could_be_flood, bl_warnings *warnings);

#endif
