#include "cli/verify/cases.h"

#include <math.h>

#include "cli/verify/ground.h"
#include "cli/verify/packed.h"
#include "cli/verify/swarms.h"

/* clang-format off */
#define PAPER_SIZES {64, 256, 1024, 4096}
#define PLANE_SIZES {625, 2500, 10000, 40000}
#define DIFFUSION_SIZES {256, 1024, 4096, 16384}
#define SPACE_SIZES {512, 4096, 32768}

#define WAVE_SIZES {2500, 10000, 40000}
#define OPEN_SIZES {625, 2500, 10000}
#define VORTEX_SIZES {1024, 4096, 16384}
#define FRONT_SIZES {250, 1000, 4000}

/* Orders. A smooth wave has that of the scheme's error model. A free boundary, a kink or a vortex
 * leaves the first order. A shock leaves a half, which the paper also proves for positions. Only
 * a half is asked of lake, keller_segel_2 and barenblatt_3d, whose first size is too coarse. */
#define SMOOTH (4.0 / 3)
#define FIRST 1
#define HALF 0.5
#define NO_ORDER 0

/* Bounds: the error that the exact solution would have if it were misplaced by a cell. For a
 * density that is its variation across the cells. Other errors have a length: that of the feature
 * that they measure, or its size over its gradient. */
#define CELLS(count) .scale = bl_trial_density_variation, .factor = (count)
#define WIDTHS(count) .scale = bl_trial_cell_width, .factor = (count)
#define WIDTH_OVER(length) WIDTHS(1.0 / (length))
#define SMEARED_BORE .scale = bl_trial_bore_variation, .factor = 1
#define NO_BOUND .scale = NULL

#define ROOT_OF_MASS 0.557 /* of the paper's tests, whose dX is not divided by it */
#define BORE_PLACE 6.26
#define WETTED_BEACH 1.77  /* the highest barycenter may lie a cell behind the shore, too */
#define HUMP 26.6e3        /* sqrt(pi) / 2 times its width */
#define RIVER 1468.0       /* its depth over its slope */
#define PULSE 1.166        /* sqrt(e / 2), its height over its steepest slope */
#define EDDY 0.798         /* sqrt(2 / pi) */
#define GRESHO_SHEAR 4.17  /* sqrt(8 pi log 2), the root mean square of the shear by the end */
#define SHORT_AXIS 0.514
#define CROWD_RADIUS 0.618

#define FALLING(name, measure, rate, bound, ...) \
  {name, bl_trial_##measure, .order = (rate), bound, .most = {__VA_ARGS__}}
#define BOUNDED(name, measure, rate, bound, ...) \
  {name, bl_trial_##measure, .may_rise = true, .order = (rate), bound, .most = {__VA_ARGS__}}
#define ROUNDING(name, measure, limit) \
  BOUNDED(name, measure, NO_ORDER, NO_BOUND, limit, limit, limit, limit)
#define BUDGET ROUNDING("budget", budget_error, 1e-13)
#define AUTOMATIC {{"scheme.integrator", ""}, {"scheme.epsilon", ""}, {"scheme.time_step", ""}}
#define VOLUMES {"scheme.integrator", "finite-volume"}
#define PAPER(name, measure, low, high, ...) \
  {name, measure, .order = HALF, .paper = {__VA_ARGS__}, .least = (low), \
   .most = {high, high, high, high}}

static const bl_verify_case cases[] = {
    {"porous", "the paper's porous medium", &bl_exact_porous, PAPER_SIZES,
     {PAPER("dX", bl_trial_flow_error, 0, 1.2, 4.71e-2, 2.78e-2, 1.55e-2, 8.24e-3),
      PAPER("dE", bl_trial_energy_error, 0.98, 1.02, 1.66e-2, 9.39e-3, 5.11e-3, 2.72e-3)},
     .from_paper = true},
    {"expansion", "the paper's expanding gas", &bl_exact_expansion, PAPER_SIZES,
     {PAPER("dX", bl_trial_flow_error, 0, 1, 4.36e-2, 2.77e-2, 1.61e-2, 8.80e-3),
      PAPER("dE", bl_trial_energy_error, 0, 1, 2.46e-2, 1.68e-2, 1.02e-2, 5.71e-3)},
     .from_paper = true},
    {"rotation", "the paper's rigid rotation", &bl_exact_rotation, PAPER_SIZES,
     {PAPER("dX", bl_trial_flow_error, 0, 1, 7.28e-2, 3.76e-2, 1.92e-2, 9.84e-3),
      PAPER("dE", bl_trial_energy_error, 0, 1, 3.00e-2, 1.59e-2, 8.16e-3, 4.28e-3)},
     .from_paper = true},

    {"expansion_auto", "the paper's expanding gas, with the default scheme", &bl_exact_expansion,
     DIFFUSION_SIZES, .measures = {
      FALLING("dX", flow_error, HALF, WIDTHS(ROOT_OF_MASS), 9.24e-3, 3.76e-3, 1.51e-3, 6.82e-4)},
     .example = "expansion", .settings = AUTOMATIC},
    {"porous_auto", "the paper's porous medium, with the default scheme", &bl_exact_porous,
     DIFFUSION_SIZES, .measures = {
      FALLING("dX", flow_error, HALF, WIDTHS(ROOT_OF_MASS), 7.34e-3, 2.72e-3, 1.58e-3, 9.12e-4)},
     .example = "porous", .settings = AUTOMATIC},

    {"ritter", "dam break on a dry bed", &bl_exact_ritter, PLANE_SIZES, .measures = {
      FALLING("depth", density_error, FIRST, CELLS(1), 2.04e-2, 1.08e-2, 5.64e-3, 3.28e-3)}},
    {"stoker", "dam break on a wet bed", &bl_exact_stoker, PLANE_SIZES, .measures = {
      FALLING("depth", density_error, HALF, SMEARED_BORE, 2.75e-2, 1.56e-2, 1.03e-2, 7.42e-3),
      BOUNDED("front", front_error, FIRST, WIDTH_OVER(BORE_PLACE),
              7.48e-3, 1.88e-3, 1.08e-3, 1.08e-3)}},
    {"thacker_planar", "a plane surface circling a bowl", &bl_exact_thacker_planar,
     PLANE_SIZES, .measures = {
      FALLING("depth", density_error, FIRST, CELLS(1), 2.46e-2, 1.01e-2, 4.14e-3, 1.68e-3),
      BOUNDED("position", position_error, NO_ORDER, WIDTHS(1),
              2.00e-5, 2.00e-5, 3.94e-6, 1.24e-6)}},
    {"thacker_radial", "a curved surface pulsing in a bowl", &bl_exact_thacker_radial,
     PLANE_SIZES, .measures = {
      FALLING("depth", density_error, FIRST, CELLS(1), 2.12e-2, 8.45e-3, 3.71e-3, 1.63e-3),
      FALLING("position", position_error, HALF, WIDTHS(1), 2.72e-2, 1.34e-2, 7.52e-3, 4.25e-3)}},
    {"lake", "a lake at rest around an island", &bl_exact_lake, PLANE_SIZES, .measures = {
      FALLING("depth", density_error, HALF, CELLS(1), 3.19e-3, 2.33e-3, 6.29e-4, 1.79e-4),
      ROUNDING("mean speed", mean_speed, 1e-8),
      ROUNDING("top speed", top_speed, 1e-7)}},
    {"beach", "a solitary wave running up a beach", &bl_exact_beach, WAVE_SIZES, .measures = {
      BOUNDED("run-up", run_up_error, FIRST, WIDTHS(2 / WETTED_BEACH), 1.76e-1, 4.97e-2, 1.00e-2)}},
    {"ripple", "a standing wave of a thousandth of the depth", &bl_exact_ripple,
     PLANE_SIZES, .measures = {
      FALLING("change", change_error, SMOOTH, WIDTHS(M_PI), 3.85e-2, 1.54e-2, 6.07e-3, 2.42e-3),
      FALLING("wave", wave_error, SMOOTH, WIDTHS(M_PI), 6.36e-2, 2.48e-2, 9.54e-3, 3.76e-3)}},
    {"ocean", "a wave of one metre on the deep sea", &bl_exact_ocean, WAVE_SIZES, .measures = {
      FALLING("change", change_error, SMOOTH, WIDTH_OVER(HUMP), 6.12e-2, 2.69e-2, 1.20e-2)}},

    {"channel", "a river at its normal depth", &bl_exact_channel, OPEN_SIZES, .measures = {
      BOUNDED("depth", density_error, NO_ORDER, WIDTHS(1 / RIVER), 2e-5, 2e-5, 2e-5), BUDGET}},
    {"bump_subcritical", "a slow stream over a bump", &bl_exact_bump, OPEN_SIZES, .measures = {
      BOUNDED("depth", density_error, NO_ORDER, CELLS(1), 1.9e-4, 1.2e-4, 1.2e-4), BUDGET},
     .example = "bump", .settings = {{"constants.q", "4.42"}, {"constants.outlet", "2"}}},
    {"bump_transcritical", "a stream that a bump makes fast", &bl_exact_bump,
     OPEN_SIZES, .measures = {
      FALLING("depth", density_error, SMOOTH, CELLS(1), 8.7e-4, 2.5e-4, 6e-5), BUDGET},
     .example = "bump", .settings = {{"constants.q", "1.53"}, {"constants.outlet", "0.66"}}},
    {"bump", "a stream that jumps behind a bump", &bl_exact_bump, OPEN_SIZES, .measures = {
      FALLING("depth", density_error, HALF, CELLS(1), 6.6e-3, 3.8e-3, 3.1e-3), BUDGET}},
    {"pulse", "a wave that leaves through an open side", &bl_exact_pulse, WAVE_SIZES, .measures = {
      FALLING("reflection", reflection, NO_ORDER, WIDTHS(1 / PULSE), 3e-3, 9.5e-4, 4.5e-4), BUDGET}},
    {"lake_open", "the lake with open sides", &bl_exact_lake, OPEN_SIZES, .measures = {
      ROUNDING("top speed", top_speed, 1e-10), BUDGET},
     .example = "lake",
     .settings = {{"boundary.xmin", "open"}, {"boundary.xmax", "open"}, {"boundary.ymin", "open"},
                  {"boundary.ymax", "open"}}},
    {"rain", "rain running off a dry plane", &bl_exact_rain, OPEN_SIZES, .measures = {
      /* The kinematic wave is itself 0.3% from the shallow-water equations. */
      BOUNDED("depth", density_error, NO_ORDER, CELLS(1), 4e-3, 4e-3, 4e-3),
      BOUNDED("outflow", outflow_error, NO_ORDER, NO_BOUND, 7e-2, 5.5e-2, 2.5e-2), BUDGET}},
    {"geostrophic", "an eddy in geostrophic balance", &bl_exact_geostrophic,
     WAVE_SIZES, .measures = {
      FALLING("wave", wave_error, SMOOTH, WIDTH_OVER(EDDY), 1.28e-1, 3.02e-2, 7.82e-3),
      BOUNDED("energy", kinetic_error, FIRST, NO_BOUND, 1.55e-1, 2.16e-2, 1.01e-2)}},

    {"barenblatt_1.5", "Barenblatt's solution, m = 1.5", &bl_exact_barenblatt,
     DIFFUSION_SIZES, .measures = {
      FALLING("density", density_error, FIRST, CELLS(1), 2.63e-2, 7.42e-3, 2.04e-3, 6.07e-4),
      FALLING("position", position_error, HALF, WIDTHS(1), 1.14e-2, 3.73e-3, 1.62e-3, 8.75e-4)}},
    {"barenblatt_3", "Barenblatt's solution, m = 3", &bl_exact_barenblatt,
     DIFFUSION_SIZES, .measures = {
      FALLING("density", density_error, FIRST, CELLS(1), 9.26e-3, 5.15e-3, 2.42e-3, 1.06e-3),
      FALLING("position", position_error, HALF, WIDTHS(1), 1.26e-2, 4.43e-3, 2.05e-3, 1.24e-3)}},
    {"long_spread", "a porous medium that slows down, m = 4", &bl_exact_long_spread,
     {500, 2000, 8000}, .measures = {
      FALLING("density", density_error, FIRST, CELLS(1), 1.44e-2, 4.30e-3, 1.68e-3)}},
    {"heat", "a decaying heat mode", &bl_exact_heat, DIFFUSION_SIZES, .measures = {
      FALLING("density", density_error, SMOOTH, CELLS(1), 3.47e-3, 1.34e-3, 5.08e-4, 1.92e-4)}},
    {"fokker_planck", "a Gaussian in a quadratic well", &bl_exact_fokker_planck,
     DIFFUSION_SIZES, .measures = {
      FALLING("density", density_error, SMOOTH, CELLS(1), 4.26e-2, 1.04e-2, 2.57e-3, 1.02e-3),
      FALLING("position", position_error, HALF, WIDTHS(1), 3.36e-2, 1.02e-2, 4.22e-3, 2.66e-3)}},

    {"barenblatt_volumes", "Barenblatt's solution on finite volumes, m = 1.5", &bl_exact_barenblatt,
     DIFFUSION_SIZES, .measures = {
      FALLING("density", density_error, SMOOTH, CELLS(1), 2.53e-2, 6.50e-3, 1.69e-3, 4.48e-4),
      BUDGET},
     .example = "barenblatt_1.5", .settings = {VOLUMES}},
    {"theis", "a pumping test", &bl_exact_theis, VORTEX_SIZES, .measures = {
      FALLING("drawdown", drawdown_error, FIRST, NO_BOUND, 3.13e-2, 7.57e-3, 1.92e-3),
      BOUNDED("steps", steps, NO_ORDER, NO_BOUND, 99, 99, 99), BUDGET}},
    {"dupuit", "a well on an island", &bl_exact_dupuit, VORTEX_SIZES, .measures = {
      FALLING("drawdown", drawdown_error, FIRST, NO_BOUND, 1.73e-2, 4.25e-3, 1.19e-3), BUDGET}},
    {"five_spot", "a quarter of the five-spot pattern", &bl_exact_five_spot,
     VORTEX_SIZES, .measures = {
      FALLING("head", five_spot_error, FIRST, NO_BOUND, 1.17e-2, 4.70e-3, 1.24e-3), BUDGET},
     .settings = {{"tracers.dye", ""}}},
    {"layers_series", "seepage across layers, with a contrast of 1000", &bl_exact_layers,
     {256, 1024, 4096}, .measures = {ROUNDING("discharge", seepage_error, 1e-6)},
     .example = "layers"},
    {"layers_parallel", "seepage along those layers", &bl_exact_layers,
     {256, 1024, 4096}, .measures = {ROUNDING("discharge", seepage_error, 1e-6)},
     .example = "layers", .settings = {{"constants.across", "0"}}},
    {"front_slowed", "a front that enters ground of a twentieth of the mobility",
     &bl_exact_two_grounds, FRONT_SIZES, .measures = {
      FALLING("density", strip_error, FIRST, WIDTHS(1), 1.72e-2, 7.13e-3, 2.45e-3)},
     .example = "two_grounds"},
    {"front_hastened", "a front that enters ground of 20 times the mobility",
     &bl_exact_two_grounds, FRONT_SIZES, .measures = {
      FALLING("density", strip_error, FIRST, WIDTHS(1), 1.46e-2, 5.48e-3, 2.54e-3)},
     .example = "two_grounds", .settings = {{"constants.near", "1/20"}, {"constants.far", "1"}}},
    {"barenblatt_oval", "Barenblatt's solution in anisotropic ground", &bl_exact_barenblatt_oval,
     FRONT_SIZES, .measures = {
      FALLING("density", density_error, FIRST, CELLS(1), 4.90e-2, 2.16e-2, 1e-2)}},
    {"focusing", "a hole that closes", &bl_exact_focusing, FRONT_SIZES, .measures = {
      FALLING("time", closing_error, HALF, WIDTH_OVER(0.366), 2.70e-1, 5.41e-2, 3e-2)}},
    {"refined_well", "a pumping test on particles", &bl_exact_theis,
     {500, 2000, 8000}, .measures = {
      FALLING("drawdown", drawdown_error, FIRST, NO_BOUND, 1.68e-1, 3.19e-2, 1.04e-2), BUDGET}},
    {"resting_well", "the same without its pump", &bl_exact_theis,
     {500, 2000, 8000}, .measures = {ROUNDING("head", head_error, 1e-7)},
     .example = "refined_well", .settings = {{"constants.rate", "0"}}},
    {"fisher", "the porous Fisher wave", &bl_exact_fisher, {500, 2000, 8000}, .measures = {
      FALLING("speed", speed_error, HALF, NO_BOUND, 4.58e-3, 2.53e-3, 1.68e-3),
      FALLING("density", density_error, FIRST, CELLS(1), 3.42e-3, 1.66e-3, 1.01e-3)}},
    {"fisher_volumes", "the same on finite volumes", &bl_exact_fisher,
     WAVE_SIZES, .measures = {
      FALLING("speed", speed_error, FIRST, NO_BOUND, 1.16e-2, 2.70e-3, 5.69e-4),
      FALLING("density", density_error, FIRST, CELLS(1), 6.65e-3, 1.63e-3, 4.31e-4)},
     .example = "fisher", .settings = {VOLUMES, {"output.frames", "0"}}},
    {"tumour", "a Hele-Shaw tumour", &bl_exact_tumour, {100, 400, 1600}, .measures = {
      BOUNDED("radius", tumour_error, NO_ORDER, WIDTH_OVER(1), 2e-3, 2e-3, 2e-3), BUDGET}},
    {"tumour_rim", "one that grows only in a thin rim", &bl_exact_tumour,
     {400, 1600, 6400}, .measures = {
      FALLING("radius", tumour_error, FIRST, WIDTH_OVER(1), 2.96e-2, 1.44e-2, 6.55e-3), BUDGET},
     .example = "tumour", .settings = {{"constants.growth", "100"}, {"time.end", "0.075"}}},

    {"vortex", "the periodic isentropic vortex", &bl_exact_vortex, PLANE_SIZES, .measures = {
      FALLING("density", density_error, FIRST, NO_BOUND, 1.34e-2, 7.20e-3, 3.59e-3, 2.08e-3),
      FALLING("position", position_error, HALF, WIDTHS(1), 1.81e-1, 1.00e-1, 4.80e-2, 2.75e-2)}},
    {"gresho", "Gresho's vortex at Mach 0.03", &bl_exact_gresho, VORTEX_SIZES, .measures = {
      FALLING("energy", kinetic_error, FIRST, NO_BOUND, 1.02e-1, 4.60e-2, 1.73e-2),
      FALLING("position", position_error, HALF, WIDTHS(GRESHO_SHEAR), 5.30e-2, 3.28e-2, 1.87e-2)}},
    {"gresho_0.3", "Gresho's vortex at Mach 0.3", &bl_exact_gresho, VORTEX_SIZES, .measures = {
      FALLING("energy", kinetic_error, FIRST, NO_BOUND, 9.19e-2, 3.70e-2, 1.80e-2),
      FALLING("position", position_error, HALF, WIDTHS(GRESHO_SHEAR), 5.22e-2, 3.20e-2, 1.81e-2)},
     .example = "gresho", .settings = {{"constants.mach", "0.3"}}},
    {"sound", "a weak sound wave", &bl_exact_sound, VORTEX_SIZES, .measures = {
      FALLING("wave", wave_error, SMOOTH, WIDTHS(2 * M_PI), 8.75e-2, 3.07e-2, 1.19e-2)}},
    {"high_friction", "Euler flow creeping like a porous medium", &bl_exact_high_friction,
     DIFFUSION_SIZES, .measures = {
      FALLING("density", density_error, FIRST, CELLS(1), 1.99e-2, 9.20e-3, 4.28e-3, 1.96e-3),
      FALLING("position", position_error, HALF, WIDTHS(1), 8.86e-3, 5.26e-3, 3.19e-3, 2.10e-3)},
     .sweeps_friction = true},

    {"taylor_green", "an incompressible vortex in a full box", &bl_exact_taylor_green,
     OPEN_SIZES, .measures = {
      FALLING("velocity", velocity_error, FIRST, WIDTHS(M_SQRT2 * M_PI), 1.38e-1, 6.30e-2, 3.00e-2),
      FALLING("energy", kinetic_error, FIRST, NO_BOUND, 8.83e-2, 2.71e-2, 1.00e-2)}},
    {"tank", "water at rest in a tank", &bl_exact_tank, OPEN_SIZES, .measures = {
      FALLING("pressure", pressure_error, FIRST, WIDTH_OVER(0.25), 1.13e-2, 5.54e-3, 2.72e-3)},
     .example = "slosh", .settings = {{"constants.height", "0"}}},
    {"slosh", "water sloshing in a tank", &bl_exact_tank, OPEN_SIZES, .measures = {
      BOUNDED("period", period_error, FIRST, WIDTH_OVER(1), 7.01e-3, 3.67e-3, 1.81e-3)}},
    {"ellipse", "a drop that stretches", &bl_exact_ellipse, OPEN_SIZES, .measures = {
      FALLING("axes", axes_error, FIRST, WIDTH_OVER(SHORT_AXIS), 2.20e-2, 4.52e-3, 1.93e-3)}},
    {"packing", "a crowd that packs into a disc", &bl_exact_packing, OPEN_SIZES, .measures = {
      FALLING("strays", stray_error, FIRST, WIDTHS(2 / CROWD_RADIUS), 4.60e-3, 2.29e-3, 1.01e-3),
      BOUNDED("radius", radius_error, FIRST, WIDTH_OVER(CROWD_RADIUS), 9.83e-4, 3.36e-4, 1.19e-4)}},

    {"swarm", "a swarm that settles into a uniform disc", &bl_exact_swarm, OPEN_SIZES, .measures = {
      FALLING("rings", ring_error, FIRST, WIDTHS(1), 8.13e-3, 2.72e-3, 9.62e-4),
      FALLING("rim", rim_error, FIRST, WIDTHS(1), 3.21e-2, 1.40e-2, 5.39e-3),
      FALLING("density", density_error, FIRST, NO_BOUND, 3.94e-1, 3.38e-2, 2.00e-2)}},
    {"keller_segel", "Keller-Segel at half the critical mass", &bl_exact_keller_segel,
     OPEN_SIZES, .measures = {
      FALLING("rate", moment_error, FIRST, WIDTH_OVER(1), 4.36e-2, 1.38e-2, 4.58e-3)}},
    {"keller_segel_2", "Keller-Segel at twice the critical mass", &bl_exact_keller_segel,
     OPEN_SIZES, .measures = {
      FALLING("rate", moment_error, HALF, WIDTH_OVER(1), 3.23e-2, 1.88e-2, 9.01e-3)},
     .example = "keller_segel", .settings = {{"constants.mass", "16*pi"}}},
    {"polytrope", "a star that settles under its own gravity", &bl_exact_polytrope,
     {300, 1250, 10000}, .measures = {
      FALLING("radius", star_error, FIRST, WIDTH_OVER(1), 3.95e-2, 9.16e-3, 3.07e-3),
      FALLING("density", density_error, FIRST, CELLS(1), 1.38e-1, 4.33e-2, 1.81e-2)}},

    {"barenblatt_3d", "Barenblatt's solution in 3D, m = 2", &bl_exact_barenblatt,
     SPACE_SIZES, .measures = {
      FALLING("density", density_error, HALF, CELLS(1), 3.53e-2, 2.30e-2, 1.01e-2),
      FALLING("position", position_error, HALF, WIDTHS(1), 4.31e-2, 1.79e-2, 7.58e-3)}},
    {"expansion_3d", "a ball of gas expanding, m = 5/3", &bl_exact_expansion_3d,
     SPACE_SIZES, .measures = {
      FALLING("density", density_error, FIRST, CELLS(1), 1.06e-1, 3.18e-2, 1.45e-2),
      FALLING("position", position_error, HALF, WIDTHS(1), 2.81e-2, 1.52e-2, 6.68e-3)}},
    {"heat_3d", "a decaying heat mode in 3D", &bl_exact_heat, SPACE_SIZES, .measures = {
      FALLING("density", density_error, SMOOTH, CELLS(1), 5.68e-3, 2.21e-3, 1.02e-3)}},
};
/* clang-format on */

const bl_verify_case *bl_verify_case_at(size_t index) {
  return index < sizeof cases / sizeof *cases ? &cases[index] : NULL;
}
