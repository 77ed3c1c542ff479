#include "cli/verify/cases.h"

/* clang-format off */
#define PAPER_SIZES {64, 256, 1024, 4096}
#define PLANE_SIZES {625, 2500, 10000, 40000}
#define DIFFUSION_SIZES {256, 1024, 4096, 16384}
#define SPACE_SIZES {512, 4096, 32768}

#define DENSITY {"density", .error = bl_trial_density_error}
#define POSITION {"position", .error = bl_trial_position_error}
#define DEPTH(limit) {"depth", .error = bl_trial_density_error, .most[2] = (limit)}
#define PAPER(name, measure, low, high, ...) \
  {name, measure, .paper = {__VA_ARGS__}, .least = (low), .most = {high, high, high, high}}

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

    {"ritter", "dam break on a dry bed", &bl_exact_ritter, PLANE_SIZES, .measures = {DEPTH(0.02)}},
    {"stoker", "dam break on a wet bed", &bl_exact_stoker, PLANE_SIZES,
     .measures = {DEPTH(0.02), {"front", bl_trial_front_error, .may_rise = true, .most[2] = 0.02}}},
    {"thacker_planar", "a plane surface circling a bowl", &bl_exact_thacker_planar, PLANE_SIZES,
     .measures = {DEPTH(0.03), POSITION}},
    {"thacker_radial", "a curved surface pulsing in a bowl", &bl_exact_thacker_radial, PLANE_SIZES,
     .measures = {DEPTH(0.03), POSITION}},
    {"lake", "a lake at rest around an island", &bl_exact_lake, PLANE_SIZES,
     .measures = {DEPTH(0), {"mean speed", .error = bl_trial_mean_speed},
                  {"top speed", .error = bl_trial_top_speed}}},

    {"barenblatt_1.5", "Barenblatt's solution, m = 1.5", &bl_exact_barenblatt, DIFFUSION_SIZES,
     .measures = {DENSITY, POSITION}},
    {"barenblatt_3", "Barenblatt's solution, m = 3", &bl_exact_barenblatt, DIFFUSION_SIZES,
     .measures = {DENSITY, POSITION}},
    {"heat", "a decaying heat mode", &bl_exact_heat, DIFFUSION_SIZES, .measures = {DENSITY}},
    {"fokker_planck", "a Gaussian in a quadratic well", &bl_exact_fokker_planck, DIFFUSION_SIZES,
     .measures = {DENSITY, POSITION}},
    {"vortex", "the periodic isentropic vortex", &bl_exact_vortex, PLANE_SIZES,
     .measures = {DENSITY, POSITION}},
    {"high_friction", "Euler flow creeping like a porous medium", &bl_exact_high_friction,
     PAPER_SIZES, {DENSITY, POSITION}, .sweeps_friction = true},

    {"barenblatt_3d", "Barenblatt's solution in 3D, m = 2", &bl_exact_barenblatt, SPACE_SIZES,
     .measures = {DENSITY, POSITION}},
    {"expansion_3d", "a ball of gas expanding, m = 5/3", &bl_exact_expansion_3d, SPACE_SIZES,
     .measures = {DENSITY, POSITION}},
    {"heat_3d", "a decaying heat mode in 3D", &bl_exact_heat, SPACE_SIZES, .measures = {DENSITY}},
};
/* clang-format on */

const bl_verify_case *bl_verify_case_at(size_t index) {
  return index < sizeof cases / sizeof *cases ? &cases[index] : NULL;
}
