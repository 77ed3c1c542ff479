/* What is said when a flow is outside what its scheme resolves. */
#include <stdio.h>

#include "flow/stall.h"

/* An amount is a share, which goes as a percentage before a text that begins with "of". */
static const struct {
  double limit;
  const char *text;
  bool holds_at_any_count; /* of particles */
} kinds[BL_WARNING_KINDS] = {
    [BL_WARN_OF_SHORT_WAVES] =
        {.limit = 0.25,
         "of the fluid has waves that are too short for its cells or for epsilon, so "
         "they are slowed and damped; use more particles, or refine with initial.spacing, or "
         "lower a scheme.epsilon that you set"},
    [BL_WARN_OF_DROPS] =
        {.limit = 0.05,
         "of the cells are drops with dry gaps between them, because the fluid is too thin "
         "for its cells; their density is too high, and little pressure passes between them; use "
         "more particles, or refine with initial.spacing, or raise a scheme.epsilon that you set"},
    [BL_WARN_OF_EMPTY_SHALLOWS] =
        {.limit = 0.1,
         "of the fluid's region is so shallow or thin that particles of equal mass "
         "leave it nearly empty; if it matters, set initial.placement = equal-size"},
    [BL_WARN_OF_NOISE] =
        {.limit = 0.5,
         "the fluid starts nearly at rest, and this integrator's own noise may be larger than "
         "its motion; set scheme.integrator = corrected",
         true},
    [BL_WARN_OF_SHOCKS] =
        {.limit = 0.01,
         "of the mass runs into its neighbours faster than the scheme can stop it, so "
         "particles may pass through one another, and the density behind the shock is too "
         "low; use more particles, and leave [scheme] and model.viscosity at their defaults",
         true},
    [BL_WARN_OF_STEPS] =
        {.limit = 0.002,
         "of the mass lies at a step in the bed or the potential that is too sharp for the scheme, "
         "so it may stick there, and a thin barrier may not hold; leave [scheme] at its defaults, "
         "refine with initial.spacing, or make the barrier a hole of the domain"},
    [BL_WARN_OF_LEAKS] = {.limit = 0.001,
                          "of the mass has leaked through a wall under an earlier release; run the "
                          "case anew"},
    [BL_WARN_OF_GAPS] =
        {.limit = 0,
         "the fluid is at a gap between walls that is narrower than its cells, so "
         "too much passes through, or nothing; refine with initial.spacing, or close the gap"},
    [BL_WARN_OF_EMPTY_YARDS] =
        {.limit = 0.002,
         "of the initial mass is missing, because it lies in courtyards or pockets between "
         "walls that are too small to get a particle; use more particles, or refine with "
         "initial.spacing, or cover them with holes"},
    [BL_WARN_OF_DRY_OUTLETS] =
        {.limit = 0.1,
         "of a discharge out of the domain is missing, because the fluid cannot reach the "
         "boundary that fast; mass_out has what did leave"},
    [BL_WARN_OF_LOST_GROUND] =
        {.limit = 0.25,
         "of the mass lies in hollows that are too narrow for its cells, so a river is too "
         "wide and shallow, and may leave its bed; use more particles, or refine with "
         "initial.spacing"},
    [BL_WARN_OF_IMAGES] =
        {.limit = 0.02,
         "of model.interaction's strength is left at half a period, and only the nearest "
         "image counts, so this is not the periodic problem; use a W that is flat by then, a "
         "longer period, or walls",
         true},
    [BL_WARN_OF_STEPS_IN_GOALS] = {.limit = 0.002,
                                   "of the mass lies at a step in a potential that uses "
                                   "tracers or a walk, and does not feel it; "
                                   "spread the step over a few cells, as tanh does"},
    [BL_WARN_OF_NO_SCALE] =
        {.limit = 0,
         "the incompressible fluid starts at rest with no force on it, so nothing tells the scheme "
         "how slow its own noise must be; give it a velocity or a potential, or set "
         "scheme.epsilon",
         true},
    [BL_WARN_OF_BURSTING] =
        {.limit = 0,
         "model.energy looks like a liquid's, but counts as a gas's, without its constant U(0), so "
         "the "
         "fluid will burst into the vacuum; a liquid needs a closed domain, no ceiling, and about "
         "the density at which its pressure is 0",
         true},
    [BL_WARN_OF_SOUND] =
        {.limit = 0,
         "the liquid's density is far from what its weight and motion hold, and the sound that "
         "this sets off is not resolved; start nearer to that, or leave it no free surface",
         true},
    [BL_WARN_OF_CRAWLING] = {.limit = 0, "the step keeps shrinking, because "},
    [BL_WARN_OF_COARSENING] =
        {.limit = 1.5,
         "the source wets far more than the first fluid covers, so the cells are made wider to "
         "keep their number down, and that fluid loses its detail; use more particles, or "
         "refine with initial.spacing",
         true},
    [BL_WARN_OF_MULTIPLYING] =
        {.limit = 20,
         "the fluid has spread, and its cells keep their first size, so there are over twenty "
         "times as many particles as at the start; if the run is too slow, start with fewer"},
    [BL_WARN_OF_BLURRED_FORCING] =
        {.limit = 0,
         "a source or a discharge has more detail in one step than can be followed, "
         "so its total is only sampled; smooth it, or raise output.frames"},
    [BL_WARN_OF_DRY_WELLS] =
        {.limit = 0.1,
         "of what model.source should drain is missing, because there is too little fluid "
         "where it acts; mass_out has what did leave"},
    [BL_WARN_OF_NARROW_WELLS] =
        {.limit = 0,
         "model.source is narrower than the distance over which the scheme smooths, so its total "
         "is right, but the rise or the drawdown about it is too small; use more particles, "
         "since initial.spacing does not shorten that distance"},
    [BL_WARN_OF_WAVE_DRIFT] =
        {.limit = 0.12,
         "waves that are too short for the cells or for epsilon have gone far enough to be "
         "late and low by a tenth or so; use more particles, or lower a scheme.epsilon that "
         "you set"},
    [BL_WARN_OF_SHEAR_DRIFT] =
        {.limit = 0.22,
         "eddies or shear layers that span only a few cells have lost a tenth or so of their "
         "motion to noise; use more particles"},
    [BL_WARN_OF_FALSE_MOTION] =
        {.limit = 0,
         "the fluid began at rest and nothing drives it, so its currents have grown from the "
         "scheme's own noise; they are false unless that rest is truly unstable, and an open "
         "boundary over uneven ground is the usual cause"},
    [BL_WARN_OF_HOLES] =
        {.limit = 0.003,
         "of the domain has fallen dry, though the fluid covered all of it; unless it is truly "
         "torn apart, these holes are false, and open where particles leave a wake; use more "
         "particles, or set initial.placement = equal-size"},
    [BL_WARN_OF_QUIET_BODIES] =
        {.limit = 0.02,
         "of the mass is a separate body of fluid that is all but still; one epsilon serves "
         "it and the part that moves, so it gets false currents of about a hundredth of that "
         "part's speed; if they matter, run it as a case of its own",
         true},
    [BL_WARN_OF_FILLED_HOLLOWS] =
        {.limit = 0.002,
         "of the mass lies over holes in the bed that are too narrow for its cells, and that "
         "are more than half filled in; the level there is right, but not the flow; use more "
         "particles, or refine with initial.spacing"},
    [BL_WARN_OF_ROUNDING] =
        {.limit = 0.1,
         "the bed or the potential bends too much within a few cells, so its barriers and wells "
         "are rounded off, and the density is off by a tenth or more; use more particles"},
    [BL_WARN_OF_RINGING] =
        {.limit = 0,
         "the liquid strikes a wall or itself, and its pressure then rings, by as much as its own "
         "size; the motion is sound, but average the pressure over several times 6 sqrt(epsilon)"},
};

void bl_flow_warn(bl_flow *flow, bl_warning_kind kind, double amount) {
  if (flow->warning[kind].amount == 0 && amount > kinds[kind].limit)
    flow->warning[kind] = (bl_warning){flow->diagnostics.time, amount};
}

bool bl_warning_holds_at_any_count(bl_warning_kind kind) {
  return kinds[kind].holds_at_any_count;
}

void bl_flow_read_warnings(const bl_flow *flow, bl_warnings *warnings) {
  bool is_told[BL_WARNING_KINDS] = {false};
  for (warnings->count = 0;; warnings->count++) {
    int first = -1;
    for (int kind = 0; kind < BL_WARNING_KINDS; kind++)
      if (flow->warning[kind].amount > 0 && !is_told[kind] &&
          (first < 0 || flow->warning[kind].time < flow->warning[first].time))
        first = kind;
    if (first < 0) return;
    is_told[first] = true;
    char *text = warnings->text[warnings->count];
    const size_t size = sizeof *warnings->text;
    size_t length = (size_t)snprintf(text, size, "at t = %.4g, ", flow->warning[first].time);
    if (strncmp(kinds[first].text, "of ", 3) == 0)
      length += (size_t)snprintf(text + length, size - length, "%.3g%% ",
                                 round(1000 * flow->warning[first].amount) / 10);
    snprintf(text + length, size - length, "%s%s", kinds[first].text,
             first == BL_WARN_OF_CRAWLING ? bl_step_cause_text(flow->warning[first].amount) : "");
  }
}
