/* The figures of doc/method/performance.md. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "integrals/kernels.h"
#include "trial.h"

#define BLOB "[domain]\nbox = -2 2 -2 2\n[initial]\ndensity = max(0, 4/9 - x^2 - y^2)\n"

static const char porous[] = BLOB "[model]\nflow = gradient\n[time]\nstart = 1/16\nend = 1\n"
                                  "[scheme]\nintegrator = brenier\n"
                                  "epsilon = 1/sqrt(N)\ntime_step = 1/N\n";
static const char expansion[] = BLOB "velocity_x = x\nvelocity_y = y\n[time]\nend = 0.6\n";
static const char plain[] = BLOB "velocity_x = x\nvelocity_y = y\n[time]\nend = 0.6\n"
                                 "[scheme]\nintegrator = second-order\n";
static const char sound[] = "[domain]\nbox = 0 1 0 1\n[time]\nend = 1\n[initial]\n"
                            "density = 1 + 0.1*cos(pi*x)*cos(pi*y)\n";
static const char sound_3d[] = "[domain]\nbox = 0 1 0 1 0 1\n[time]\nend = 1\n[initial]\n"
                               "density = 1 + 0.1*cos(pi*x)*cos(pi*y)*cos(pi*z)\n";
static const char expansion_3d[] = "[domain]\nbox = -2 2 -2 2 -2 2\n[time]\nend = 0.6\n[initial]\n"
                                   "density = max(0, 4/9 - x^2 - y^2 - z^2)\n"
                                   "velocity_x = x\nvelocity_y = y\nvelocity_z = z\n";

/* clang-format off */
static const struct {
  const char *group;
  trial plan;
} trials[] = {
    {"porous", {"porous", porous, 4096, .skips_voro = true}},
    {"porous", {"porous", porous, 65536, .steps = 1000, .skips_voro = true}},
    {"expansion", {"expansion", expansion, 10000, .skips_voro = true}},
    {"expansion", {"expansion", expansion, 65536, .skips_voro = true}},
    {"expansion", {"expansion, second-order", plain, 65536, .skips_voro = true}},
    {"large", {"expansion", expansion, 250000, .skips_voro = true}},
    {"large", {"expansion", expansion, 1000000, .skips_voro = true}},
    {"laws", {"expansion", expansion, 65536, "2", .steps = 10, .small_moves = true, .skips_voro = true}},
    {"laws", {"expansion", expansion, 65536, "1.4", .steps = 10, .small_moves = true, .skips_voro = true}},
    {"laws", {"expansion", expansion, 65536, "1", .steps = 10, .small_moves = true, .skips_voro = true}},
    {"laws", {"sound", sound, 65536, "2", .steps = 10, .small_moves = true}},
    {"laws", {"sound", sound, 65536, "1.4", .steps = 10, .small_moves = true, .skips_voro = true}},
    {"laws", {"sound", sound, 65536, "1", .steps = 10, .small_moves = true, .skips_voro = true}},
    {"3d", {"sound 3D", sound_3d, 100000, "2", .steps = 3, .small_moves = true}},
    {"3d", {"expansion 3D", expansion_3d, 100000, "2", .steps = 3, .small_moves = true, .skips_voro = true}},
    {"3d-laws", {"sound 3D", sound_3d, 20000, "2", .steps = 2, .small_moves = true}},
    {"3d-laws", {"sound 3D", sound_3d, 20000, "1.4", .steps = 2, .small_moves = true, .skips_voro = true}},
    {"3d-laws", {"sound 3D", sound_3d, 20000, "1", .steps = 2, .small_moves = true, .skips_voro = true}},
    {"threads", {"porous", porous, 1024, .threads = 2, .skips_voro = true}},
    {"threads", {"expansion", expansion, 1024, .threads = 2, .skips_voro = true}},
    {"threads", {"porous", porous, 65536, .threads = 2, .steps = 1000, .skips_voro = true}},
    {"threads", {"expansion", expansion, 65536, .threads = 2, .skips_voro = true}},
};
/* clang-format on */
enum { TRIAL_COUNT = sizeof trials / sizeof *trials };

static void print_cost(const char *name, double seconds, const figures *found) {
  printf("  %-14s %9.0f ns  %7.3f hulls", name, 1e9 * seconds, seconds / found->hull);
  if (found->cgal != 0) printf("  %7.3f CGAL", seconds / found->cgal);
  if (found->voro != 0) printf("  %7.3f voro++", seconds / found->voro);
  printf("\n");
}

static void print_figures(const figures *found) {
  printf("  %-14s %9.0f ns", "Qhull's hull", 1e9 * found->hull);
  if (found->cgal != 0) printf(", CGAL %.0f ns", 1e9 * found->cgal);
  if (found->voro != 0) printf(", voro++ %.0f ns", 1e9 * found->voro);
  printf("\n");
  print_cost("set-up", found->setup, found);
  print_cost("step", found->step, found);
  const double solve = found->evaluation + found->repair + found->matrix + found->linear;
  printf("    cells %.0f, repair %.0f, matrix %.0f, linear solve %.0f, the rest %.0f ns\n",
         1e9 * found->evaluation, 1e9 * found->repair, 1e9 * found->matrix, 1e9 * found->linear,
         1e9 * (found->step - solve));
  printf("    %.0f steps of %.2f evaluations, %.2f Newton and %.1f linear iterations\n",
         found->steps, found->evaluations, found->newton_iterations, found->linear_iterations);
  print_cost("evaluation", (found->evaluation + found->repair) / found->evaluations, found);
  if (found->small_move > 0) print_cost("  small move", found->small_move, found);
  print_cost("cells channel", found->cells_channel, found);
  printf("  %-14s %9.0f bytes\n", "peak memory", found->peak_bytes);
}

static bool report(trial plan) {
  const int threads = plan.threads;
  printf("\n%s, N = %d, m = %s\n", plan.name, plan.particles, plan.exponent ? plan.exponent : "2");
  plan.threads = 1;
  const figures alone = run_trial(&plan);
  if (!alone.done) return false;
  if (threads <= 1) {
    print_figures(&alone);
    return true;
  }
  plan.threads = threads;
  const figures shared = run_trial(&plan);
  if (shared.done)
    printf("  %d threads: a step %.0f ns for %.0f, %.2f times as fast; set-up %.2f times\n",
           threads, 1e9 * shared.step, 1e9 * alone.step, alone.step / shared.step,
           alone.setup / shared.setup);
  return shared.done;
}

int main(int count, char **arguments) {
  const char *group = count > 1 ? arguments[1] : NULL;
  const long place = count > 2 ? strtol(arguments[2], NULL, 10) : 0;
  int matches = 0, failures = 0, reports = 0;
  for (int k = 0; count <= 3 && k < TRIAL_COUNT; k++) {
    if (group && strcmp(group, trials[k].group) != 0) continue;
    if (++matches != place && place) continue;
    if (!reports++) printf("Costs for each particle, with %s kernels\n", bl_kernels_choose()->name);
    failures += !report(trials[k].plan);
  }
  if (reports) return failures > 0;
  fprintf(stderr, "usage: barolag-benchmark [porous | expansion | large | laws | 3d | 3d-laws | "
                  "threads [NUMBER]]\nNUMBER picks one run of the group, from 1.\n");
  return 2;
}
