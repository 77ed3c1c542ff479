/* What each pressure law costs beside m = 2. All runs of a case
 * take their steps in turn, so that they share the machine's changes of speed. Times are the
 * processor's, but `rest` is a step less the wall time of its sweeps over the cells. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "api/simulation.h"
#include "flow/particles/state.h"
#include "integrals/integrals.h"
#include "integrals/kernels.h"
#include "support/memory.h"

#define TANK                                                                                       \
  "[constants]\nc2 = 400\n[model]\npotential = 9.81*y\n[initial]\n"                                \
  "density = y < 0.5 ? (1 + 6*9.81*(0.5 - y)/400)^(1/6) : 0\nparticles = 3000\n"
#define BLOB "[constants]\nc2 = 2\n[initial]\nparticles = 3000\n"

static const struct {
  const char *name, *text;
  int steps;
} cases[] = {
    {"tank", TANK "[domain]\nbox = 0 1 0 1\n", 60},
    {"full-tank", TANK "[domain]\nbox = 0 1 0 0.5\n", 60},
    {"blob", BLOB "density = max(0, 1 - x^2 - y^2)\n[domain]\nbox = -4 4 -4 4\n", 20},
    {"tank-3d", TANK "[domain]\nbox = 0 1 0 1 0 1\n", 12},
    {"blob-3d", BLOB "density = max(0, 1 - x^2 - y^2 - z^2)\n[domain]\nbox = -4 4 -4 4 -4 4\n", 6}};

/* Each has the squared speed of sound c2 at the density 1. The first is the yardstick. */
static const struct {
  const char *name, *text;
} laws[] = {{"m = 2", "exponent = 2\ncoefficient = c2/2"},
            {"m = 1.4", "exponent = 1.4\ncoefficient = c2/1.4"},
            {"m = 1.5", "exponent = 1.5\ncoefficient = c2/1.5"},
            {"m = 3", "exponent = 3\ncoefficient = c2/3"},
            {"m = 7", "exponent = 7\ncoefficient = c2/7"},
            {"rho^7", "energy = c2/42*rho^7"},
            {"rho^2 + rho^5", "energy = c2/22*(rho^2 + rho^5)"},
            {"rho^1.4 + rho^3", "energy = c2/6.56*(rho^1.4 + rho^3)"},
            {"rho log rho + rho^2", "energy = c2/3*(rho*log(rho) + rho^2)"}};

enum { CASES = sizeof cases / sizeof *cases, LAWS = sizeof laws / sizeof *laws };
enum { REPETITIONS = 5, MOST_PLANES = 256 };

static const double end_time = 100; /* beyond the last step */

static double now(void) {
  return (double)clock() / CLOCKS_PER_SEC;
}

typedef struct {
  bl_polytope piece;
  double net_weight;
} kept_piece;

/* A run's pieces that the free surface cuts, or else those that are all wet. */
typedef struct {
  const bl_law *law;
  bool is_cut;
  double net_weight; /* of the cell that is being visited */
  kept_piece *kept;
  size_t count, capacity;
} collection;

static void keep_piece(void *context, const bl_polytope *piece) {
  collection *c = context;
  if (bl_is_all_wet(c->law, piece, c->net_weight) == c->is_cut ||
      piece->plane_count > MOST_PLANES || !BL_RESERVE(c->kept, c->capacity, c->count + 1))
    return;
  kept_piece *kept = &c->kept[c->count++];
  *kept = (kept_piece){.net_weight = c->net_weight};
  bl_polytope_copy(&kept->piece, piece);
  bl_polytope_list_faces(&kept->piece);
}

static double time_pieces(const bl_quadrature *quadrature, const collection *c) {
  double coupling[MOST_PLANES] = {0};
  bl_integrals sum = {0};
  const double start = now();
  for (const kept_piece *k = c->kept; k < c->kept + c->count; k++)
    bl_integrate_piece(quadrature, &k->piece, k->net_weight, &sum, coupling, k->piece.plane_count);
  return (now() - start) / (double)c->count;
}

/* Integrates the very same pieces with the run's law and with the yardstick's. */
static void report_pieces(bl_flow *flow, const bl_quadrature *yardstick, bool is_cut) {
  collection c = {.law = &flow->law, .is_cut = is_cut};
  bl_cell_scratch scratch = {0};
  double *net_weight = NULL, own = INFINITY, other = INFINITY;
  if (flow->law.has_free_surface && BL_RESIZE(net_weight, flow->count))
    flow->solver.scheme->read(&flow->solver, BL_NET_WEIGHT, net_weight);
  for (int i = 0; net_weight && i < flow->count; i++) {
    c.net_weight = net_weight[i];
    flow->solver.scheme->visit_cell(&flow->solver, (size_t)i, &scratch, keep_piece, &c);
  }
  for (int k = 0; c.count && k < REPETITIONS; k++) {
    own = fmin(own, time_pieces(flow->projection->rules, &c));
    other = fmin(other, time_pieces(yardstick, &c));
  }
  if (c.count)
    printf(" | %5zu %7.2f %5.1f", c.count, 1e6 * own, own / other);
  else
    printf(" | %19s", "");
  for (size_t k = 0; k < c.count; k++) bl_polytope_free(&c.kept[k].piece);
  free(c.kept);
  free(net_weight);
  bl_cell_scratch_free(&scratch);
}

static bool start(barolag_simulation *simulation, const char *case_text, const char *law_text) {
  char text[1024];
  snprintf(text, sizeof text, "%s[model]\n%s\n", case_text, law_text);
  barolag_case *problem = barolag_case_create();
  barolag_simulation_set_threads(simulation, 1);
  const bool is_read = barolag_case_read_text(problem, text, NULL) == BAROLAG_OK;
  if (!is_read) fprintf(stderr, "%s\n", barolag_case_message(problem));
  const bool started = is_read && barolag_simulation_start(simulation, problem) == BAROLAG_OK;
  if (started) ((bl_flow *)simulation->state.solver)->projection->effort = (bl_effort){0};
  barolag_case_destroy(problem);
  return started;
}

static bool report_case(int index) {
  const int steps = cases[index].steps;
  barolag_simulation *run[LAWS];
  double seconds[LAWS] = {0};
  for (int law = 0; law < LAWS; law++) run[law] = barolag_simulation_create();
  bool ran = true;
  for (int step = 0; step <= steps; step++)
    for (int law = 0; ran && law < LAWS; law++) {
      const double before = now();
      ran = step ? barolag_simulation_step(run[law], end_time) == BAROLAG_OK
                 : start(run[law], cases[index].text, laws[law].text);
      if (step) seconds[law] += now() - before;
      if (!ran) fprintf(stderr, "%s: %s\n", laws[law].name, barolag_simulation_message(run[law]));
    }
  printf("\n%-19s |    step ratio  rest evaluations Newton |   cut    each ratio |   wet    each "
         "ratio\n",
         cases[index].name);
  for (int law = 0; ran && law < LAWS; law++) {
    bl_flow *flow = (bl_flow *)run[law]->state.solver;
    const bl_effort *effort = &flow->projection->effort;
    const double unit = 1e6 / steps / flow->count;
    printf("%-19s | %7.2f %5.1f %5.1f %11.2f %6.2f", laws[law].name, unit * seconds[law],
           seconds[law] / seconds[0], unit * (seconds[law] - effort->evaluation_seconds),
           (double)effort->evaluations / steps, (double)effort->newton_iterations / steps);
    report_pieces(flow, ((bl_flow *)run[0]->state.solver)->projection->rules, true);
    report_pieces(flow, ((bl_flow *)run[0]->state.solver)->projection->rules, false);
    printf("\n");
  }
  for (int law = 0; law < LAWS; law++) barolag_simulation_destroy(run[law]);
  return ran;
}

int main(int count, char **arguments) {
  int failures = 0, reports = 0;
  for (int k = 0; count <= 2 && k < CASES; k++) {
    if (count == 2 && strcmp(arguments[1], cases[k].name) != 0) continue;
    if (!reports++)
      printf("Microseconds for each particle, with %s kernels\n", bl_kernels_choose()->name);
    failures += !report_case(k);
  }
  if (reports) return failures > 0;
  fprintf(stderr, "usage: barolag-benchmark-laws [tank | full-tank | blob | tank-3d | blob-3d]\n");
  return 2;
}
