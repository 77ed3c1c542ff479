#include "model/warnings.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>

#include "geometry/vector.h"

/* How the amount is told, whether the warning would hold for any number of particles, and whether
 * the finite volumes are free of its cause. */
enum { PLAIN = 0, AFTER_PERCENTAGE = 1, BEFORE_CAUSE = 2, AT_ANY_COUNT = 4, OF_PARTICLES = 8 };

static const struct {
  double limit;
  unsigned flags;
  const char *text;
} kinds[BL_WARNING_KINDS] = {
    [BL_WARN_OF_SHORT_WAVES] =
        {0.25, AFTER_PERCENTAGE | OF_PARTICLES,
         "of the fluid has waves that are too short for its cells or for epsilon, so they are "
         "slowed and damped; use more particles, or refine with initial.spacing, or lower a "
         "scheme.epsilon that you set"},
    [BL_WARN_OF_DROPS] =
        {0.05, AFTER_PERCENTAGE | OF_PARTICLES,
         "of the cells are drops with dry gaps between them, because the fluid is too thin for its "
         "cells; their density is too high, and little pressure passes between them; use more "
         "particles, or refine with initial.spacing, or raise a scheme.epsilon that you set"},
    [BL_WARN_OF_EMPTY_SHALLOWS] =
        {0.1, AFTER_PERCENTAGE | OF_PARTICLES,
         "of the fluid's region is so shallow or thin that particles of equal mass leave it nearly "
         "empty; if it matters, set initial.placement = equal-size"},
    [BL_WARN_OF_NOISE] = {0.5, AT_ANY_COUNT,
                          "the fluid starts nearly at rest, and this integrator's own noise may be "
                          "larger than its motion; set scheme.integrator = corrected"},
    [BL_WARN_OF_SHOCKS] =
        {0.01, AFTER_PERCENTAGE | AT_ANY_COUNT | OF_PARTICLES,
         "of the mass runs into its neighbours faster than the scheme can stop it, so particles "
         "may pass through one another, and the density behind the shock is too low; use more "
         "particles, and leave [scheme] and model.viscosity at their defaults"},
    [BL_WARN_OF_STEPS] =
        {0.002, AFTER_PERCENTAGE | OF_PARTICLES,
         "of the mass lies at a step in the bed or the potential that is too sharp for the scheme, "
         "so it may stick there, and a thin barrier may not hold; leave [scheme] at its defaults, "
         "refine with initial.spacing, or make the barrier a hole of the domain"},
    [BL_WARN_OF_LEAKS] =
        {0.001, AFTER_PERCENTAGE,
         "of the mass has leaked through a wall under an earlier release; run the case anew"},
    [BL_WARN_OF_GAPS] =
        {0, OF_PARTICLES,
         "the fluid is at a gap between walls that is narrower than its cells, so too much passes "
         "through, or nothing; refine with initial.spacing, or close the gap"},
    [BL_WARN_OF_EMPTY_YARDS] =
        {0.002, AFTER_PERCENTAGE | OF_PARTICLES,
         "of the initial mass is missing, because it lies in courtyards or pockets between walls "
         "that are too small to get a particle; use more particles, or refine with "
         "initial.spacing, or cover them with holes"},
    [BL_WARN_OF_DRY_OUTLETS] = {0.1, AFTER_PERCENTAGE,
                                "of a discharge out of the domain is missing, because the fluid "
                                "cannot reach the boundary that fast; mass_out has what did leave"},
    [BL_WARN_OF_LOST_GROUND] =
        {0.25, AFTER_PERCENTAGE | OF_PARTICLES,
         "of the mass lies in hollows that are too narrow for its cells, so a river is too wide "
         "and shallow, and may leave its bed; use more particles, or refine with initial.spacing"},
    [BL_WARN_OF_IMAGES] = {0.02, AFTER_PERCENTAGE | AT_ANY_COUNT,
                           "of model.interaction's strength is left at half a period, and only the "
                           "nearest image counts, so this is not the periodic problem; use a W "
                           "that is flat by then, a longer period, or walls"},
    [BL_WARN_OF_STEPS_IN_GOALS] =
        {0.002, AFTER_PERCENTAGE,
         "of the mass lies at a step in a potential that uses tracers or a walk, and does not feel "
         "it; spread the step over a few cells, as tanh does"},
    [BL_WARN_OF_NO_SCALE] = {0, AT_ANY_COUNT,
                             "the incompressible fluid starts at rest with no force on it, so "
                             "nothing tells the scheme how slow its own noise must be; give it a "
                             "velocity or a potential, or set scheme.epsilon"},
    [BL_WARN_OF_BURSTING] =
        {0, AT_ANY_COUNT,
         "model.energy looks like a liquid's, but counts as a gas's, without its constant U(0), so "
         "the fluid will burst into the vacuum; a liquid needs about the density at which its "
         "pressure is 0, no ceiling near that, and no level or wave at a boundary"},
    [BL_WARN_OF_SOUND] =
        {0, AT_ANY_COUNT,
         "the liquid's density is far from what its weight and motion hold, and the sound that "
         "this sets off is not resolved; start nearer to that, or leave it no free surface"},
    [BL_WARN_OF_CRAWLING] = {0, BEFORE_CAUSE, "the step keeps shrinking, because "},
    [BL_WARN_OF_COARSENING] = {1.5, AT_ANY_COUNT | OF_PARTICLES,
                               "the source wets far more than the first fluid covers, so the cells "
                               "are made wider to keep their number down, and that fluid loses its "
                               "detail; use more particles, or refine with initial.spacing"},
    [BL_WARN_OF_MULTIPLYING] =
        {20, OF_PARTICLES,
         "the fluid has spread, and its cells keep their first size, so there are over twenty "
         "times as many particles as at the start; if the run is too slow, start with fewer"},
    [BL_WARN_OF_BLURRED_FORCING] =
        {0, PLAIN,
         "a source or a discharge has more detail in one step than can be followed, so its total "
         "is only sampled; smooth it, or raise output.frames"},
    [BL_WARN_OF_DRY_WELLS] = {0.1, AFTER_PERCENTAGE,
                              "of what model.source should drain is missing, because there is too "
                              "little fluid where it acts; mass_out has what did leave"},
    [BL_WARN_OF_NARROW_WELLS] = {0, OF_PARTICLES,
                                 "model.source is narrower than the distance over which the scheme "
                                 "smooths, so its total is right, but not the rise or the drawdown "
                                 "near it; write it in model.wells, or use more particles"},
    [BL_WARN_OF_WAVE_DRIFT] =
        {0.12, OF_PARTICLES,
         "waves that are too short for the cells or for epsilon have gone far enough to be late "
         "and low by a tenth or so; use more particles, or lower a scheme.epsilon that you set"},
    [BL_WARN_OF_SHEAR_DRIFT] = {0.22, PLAIN,
                                "eddies or shear layers that span only a few cells have lost a "
                                "tenth or so of their motion to noise; use more particles"},
    [BL_WARN_OF_FALSE_MOTION] =
        {0, OF_PARTICLES,
         "the fluid began at rest and nothing drives it, so its currents have grown from the "
         "scheme's own noise; they are false unless that rest is truly unstable, and an open "
         "boundary over uneven ground is the usual cause"},
    [BL_WARN_OF_HOLES] =
        {0.003, AFTER_PERCENTAGE | OF_PARTICLES,
         "of the domain has fallen dry, though the fluid covered all of it; unless it is truly "
         "torn apart, these holes are false, and open where particles leave a wake; use more "
         "particles, or set initial.placement = equal-size"},
    [BL_WARN_OF_QUIET_BODIES] =
        {0.02, AFTER_PERCENTAGE | AT_ANY_COUNT | OF_PARTICLES,
         "of the mass is a separate body of fluid that is all but still; one epsilon serves it and "
         "the part that moves, so it gets false currents of about a hundredth of that part's "
         "speed; if they matter, run it as a case of its own"},
    [BL_WARN_OF_FILLED_HOLLOWS] =
        {0.002, AFTER_PERCENTAGE | OF_PARTICLES,
         "of the mass lies over holes in the bed that are too narrow for its cells, and that are "
         "more than half filled in; the level there is right, but not the flow; use more "
         "particles, or refine with initial.spacing"},
    [BL_WARN_OF_ROUNDING] =
        {0.1, OF_PARTICLES,
         "the bed or the potential bends too much within a few cells, so its barriers and wells "
         "are rounded off, and the density is off by a tenth or more; use more particles"},
    [BL_WARN_OF_RINGING] =
        {0, PLAIN,
         "the liquid strikes a wall or itself, and its pressure then rings, by as much as its own "
         "size; the motion is sound, but average the pressure over several times 6 sqrt(epsilon)"},
    [BL_WARN_OF_SWELLING] =
        {4, AT_ANY_COUNT,
         "a cell has grown to over four times its first size, and scheme.resize = no keeps it from "
         "being split, so the flow there is too coarse; leave scheme.resize at auto"},
    [BL_WARN_OF_STEEP_STREAMS] =
        {0.2, AFTER_PERCENTAGE,
         "of the water runs in streams that are both narrow and steep for their cells, so their "
         "depths and speeds may be out by a factor of two; raise initial.particles, or refine with "
         "initial.spacing"},
    [BL_WARN_OF_SMALL_PONDS] =
        {0.5, AFTER_PERCENTAGE,
         "of the first water lies in ponds or ditches that are narrower than the cells; all rain "
         "on a cell runs into them at once, so they rise too fast; raise initial.particles, or "
         "refine with initial.spacing"},
    [BL_WARN_OF_FINE_GROUND] =
        {0.2, AFTER_PERCENTAGE,
         "of what model.mobility conducts or holds back is in layers or veins that are too thin "
         "for the cells, so the flow along or through them is wrong; raise initial.particles, or "
         "refine with initial.spacing"},
    [BL_WARN_OF_DRIFT] = {0.1, PLAIN,
                          "the potential or the bed carries the fluid across its cells far faster "
                          "than it spreads, so they have smeared its density by a tenth or more; "
                          "raise initial.particles, or set scheme.integrator = corrected"},
    [BL_WARN_OF_FAILING_WELLS] =
        {0.01, AFTER_PERCENTAGE | AT_ANY_COUNT,
         "of a well's rate is missing, because it has run dry; wells.csv has what it did pump"},
    [BL_WARN_OF_GAINS] =
        {0.01, OF_PARTICLES,
         "the particles have gained energy, which a gradient flow cannot, so total_energy stays at "
         "its least; their noise is larger than the flow; use more particles"},
    [BL_WARN_OF_THIN_RIMS] =
        {0.5, AFTER_PERCENTAGE,
         "of the growth is in a rim that is under two cells thick, since the pressure stops it "
         "further in, so the front is too slow by a few percent or more; use more particles"},
    [BL_WARN_OF_SEALED_GROUND] =
        {0.01, AFTER_PERCENTAGE | OF_PARTICLES,
         "of the mass has been pressed into ground whose model.mobility is 0, where it leaves the "
         "pressure too low; make that ground a hole of the domain"},
};

const char *bl_step_cause_text(double cause) {
  static const char *const texts[] = {
      [BL_HELD_BY_EPSILON] = "epsilon has to follow a part of the fluid that is ever denser, "
                             "faster or more finely divided, as in a collapse",
      [BL_HELD_BY_FORCES] = "the potential or the interaction bends ever more sharply where the "
                            "fluid is, as at a singularity",
      [BL_HELD_BY_FRICTION] = "Manning's friction brakes a fast and very thin film",
      [BL_HELD_BY_EXCHANGE] = "a source or a boundary changes a cell's mass ever faster",
      [BL_HELD_BY_DEFORMATION] = "neighbouring particles pass one another ever faster",
      [BL_HELD_BY_FAILURES] =
          "Newton's iteration fails on longer ones; a larger scheme.tolerance may help"};
  return texts[(int)bl_clamp(cause, BL_HELD_BY_EPSILON, BL_HELD_BY_FAILURES)];
}

void bl_warn(bl_warning *log, bl_warning_kind kind, double time, double amount) {
  if (log[kind].amount == 0 && amount > kinds[kind].limit) log[kind] = (bl_warning){time, amount};
}

void bl_forget_warnings_of_count(bl_warning *log) {
  for (int kind = 0; kind < BL_WARNING_KINDS; kind++)
    if (!(kinds[kind].flags & AT_ANY_COUNT)) log[kind].amount = 0;
}

void bl_read_warnings(const bl_warning *log, bool could_be_flood, bl_warnings *warnings) {
  bool is_told[BL_WARNING_KINDS] = {false};
  for (warnings->count = 0;; warnings->count++) {
    int first = -1;
    for (int kind = 0; kind < BL_WARNING_KINDS; kind++)
      if (log[kind].amount > 0 && !is_told[kind] && (first < 0 || log[kind].time < log[first].time))
        first = kind;
    if (first < 0) return;
    is_told[first] = true;
    char share[32] = "";
    if (kinds[first].flags & AFTER_PERCENTAGE)
      snprintf(share, sizeof share, "%.3g%% ", round(1000 * log[first].amount) / 10);
    snprintf(warnings->text[warnings->count], sizeof *warnings->text, "at t = %.4g, %s%s%s%s",
             log[first].time, share, kinds[first].text,
             kinds[first].flags & BEFORE_CAUSE ? bl_step_cause_text(log[first].amount) : "",
             could_be_flood && kinds[first].flags & OF_PARTICLES
                 ? "; or set scheme.integrator = finite-volume"
                 : "");
  }
}
