/* Seeded configurations of the kinds that break geometry codes. Each must converge, and its cells
 * must tile the domain. Usage: [mpirun] test_hard_geometry [COUNT [FIRST_SEED]] */
#include <gsl/gsl_randist.h>
#include <gsl/gsl_rng.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "geometry/vector.h"
#include "problem.h"

enum { MOST = 64 };

typedef enum {
  FEW,
  LATTICE,
  COCIRCULAR,
  COLLINEAR,
  COPLANAR,
  TANGENT,
  ON_WALLS,
  FAR_OUTSIDE,
  CLUSTER,
  UNEQUAL,
  CHANNEL,
  COINCIDENT,
  KINDS
} kind;

typedef struct {
  problem p;
  gsl_rng *random;
  int dimension, count;
  double at[MOST][3], mass[MOST], walls[8][2];
  bool has_thin_walls;
} configuration;

static int first_seed = 0, seed_count = 240;
static bl_team *team;

static double uniform(const configuration *c) {
  return gsl_rng_uniform(c->random);
}

static int pick(const configuration *c, int choices) {
  return (int)gsl_rng_uniform_int(c->random, (unsigned long)choices);
}

/* For m = 2 a lone ball of radius R holds the mass C R^(d + 2) / (4 k epsilon). */
static void make_lattice(configuration *c, bool tangent) {
  const int side = 2 + pick(c, c->dimension == 2 ? 7 : 3);
  c->count = c->dimension == 2 ? side * side : side * side * side;
  const double ball =
      (c->dimension == 2 ? M_PI / 2 : 8 * M_PI / 15) * pow(0.5 / side, c->dimension + 2);
  for (int i = 0; i < c->count; i++) {
    for (int axis = 0, rest = i; axis < c->dimension; axis++, rest /= side)
      c->at[i][axis] = (rest % side + 0.5) / side;
    c->mass[i] = tangent ? ball / (4 * c->p.settings.epsilon) : 1.0 / c->count;
  }
  if (tangent) c->p.settings.law.exponent = 2;
}

static void place_particle(configuration *c, kind shape, int i, double size) {
  double *at = c->at[i];
  const double angle = 2 * M_PI * i / c->count;
  for (int axis = 0; axis < c->dimension; axis++) {
    at[axis] = uniform(c);
    if (shape == COLLINEAR)
      at[axis] = 0.5 + (i + 0.5 - c->count / 2.0) / c->count * (axis ? floor(3 * size) / 2 : 1);
    if (shape == COCIRCULAR)
      at[axis] = 0.5 + (i || size < 0.5) * 0.3 *
                           (axis == 0   ? cos(angle)
                            : axis == 1 ? sin(angle)
                                        : 0);
    if (shape == COPLANAR && axis == c->dimension - 1) at[axis] = size < 0.5 ? 0.5 : at[0];
    if (shape == ON_WALLS && pick(c, 2)) at[axis] = pick(c, 2);
    if (shape == FAR_OUTSIDE && (size < 0.3 || !pick(c, 3)))
      at[axis] = 0.5 + (at[axis] - 0.5) * pow(100, size);
    if (shape == CLUSTER && (size < 0.5 || i % 4)) at[axis] = 0.3 + 1e-3 * at[axis];
    if (shape == CHANNEL) at[axis] *= c->p.shape.high[axis];
    if (shape == COINCIDENT && i % 3)
      at[axis] = c->at[i - 1][axis] + (size > 0.2) * at[axis] * pow(1e-17, size);
  }
  c->mass[i] = (shape == UNEQUAL ? pow(1e-6, size < 0.5 ? uniform(c) : pick(c, 2)) : 1) / c->count;
}

/* A blade at any angle, or two of which one shuts the box; or a hole across a periodic side. */
static void add_thin_walls(configuration *c, int seed) {
  static const int ring_start[] = {0, 4, 8};
  const double angle = M_PI * uniform(c), half = pow(10, -1.5 - 7 * uniform(c));
  const double along[2] = {0.3 * cos(angle), 0.3 * sin(angle)};
  const int variety = seed / KINDS / 2 % 3;
  for (int k = 0; k < 4; k++) {
    const double end = k < 2 ? 1 : -1, side = k % 3 ? half : -half;
    c->walls[k][0] = (variety == 2 ? 0.9 : 0.4) + end * along[0] - side * sin(angle);
    c->walls[k][1] = 0.5 + end * along[1] + side * cos(angle);
    c->walls[4 + k][0] = 0.8 + side;
    c->walls[4 + k][1] = k < 2;
  }
  c->p.shape.periodic[0] = c->p.shape.periodic[1] = variety == 2;
  c->p.shape.ring_count = variety == 1 ? 2 : 1;
  c->p.shape.ring_start = ring_start;
  c->p.shape.ring_points = (double *)c->walls;
}

static void configure(configuration *c, int seed) {
  static const double exponents[] = {2, 2, 1, 1.4, 3};
  static const double ell[] = {0, 0, 1, 0,   1,   0.5, 0.5, 0.5, 0.5,
                               1, 0, 1, 0.1, 0.1, 0.3, 0.1, 0.2, 0.3};
  static const int ring_start[] = {0, 6, 9};
  const kind shape = (kind)(seed % KINDS);
  gsl_rng_set(c->random, (unsigned long)seed + 1);
  c->dimension = pick(c, 3) ? 2 : 3;
  c->count = shape == FEW ? 1 + pick(c, 3) : 4 + pick(c, c->dimension == 2 ? 50 : 25);
  c->p = problem_in_unit_box(c->dimension);
  c->p.settings.law.exponent = exponents[pick(c, 5)];
  c->p.settings.epsilon = pick(c, 4) || shape == TANGENT ? pow(10, -4 * uniform(c)) : 0;
  const int walls = shape == CHANNEL || shape == TANGENT ? 0 : pick(c, 6);
  if (shape == CHANNEL) c->p.shape.high[0] = 1000;
  c->p.shape.periodic[0] = c->p.shape.periodic[1] = walls == 1;
  if (walls == 2) {
    c->p.shape.has_polygon = true;
    c->p.shape.ring_count = 2;
    c->p.shape.ring_start = ring_start;
    c->p.shape.ring_points = ell;
  }
  const double size = uniform(c);
  for (int i = 0; i < MOST; i++) c->at[i][2] = 0;
  if (shape == LATTICE || shape == TANGENT)
    make_lattice(c, shape == TANGENT);
  else
    for (int i = 0; i < c->count; i++) place_particle(c, shape, i, size);
  c->has_thin_walls = walls > 2 && seed / KINDS % 2;
  if (c->has_thin_walls) add_thin_walls(c, seed);
  c->p.settings.particle_count = (size_t)c->count;
  const int64_t first = bl_team_share(team, bl_team_rank(team), c->count);
  c->p.settings.own_count = (size_t)(bl_team_share(team, bl_team_rank(team) + 1, c->count) - first);
  c->p.settings.positions = c->at[first];
  c->p.settings.masses = c->mass + first;
  c->p.settings.team = team;
}

static void add_volume(void *sum, const bl_polytope *piece) {
  *(double *)sum += bl_polytope_volume(piece, NULL);
}

static bool is_solved(configuration *c, int seed) {
  configure(c, seed);
  bool solved = problem_try_start(&c->p) == BAROLAG_OK;
  if (solved) {
    bl_cell_scratch room = {0};
    double volume = 0;
    for (size_t i = 0; i < bl_solver_count(c->p.flow); i++)
      assert_true(c->p.flow->scheme->visit_cell(c->p.flow, i, &room, add_volume, &volume));
    bl_cell_scratch_free(&room);
    volume = bl_team_sum(team, volume);
    /* Beyond a thin wall there may be no cell at all. */
    const double excess = volume / c->p.domain->volume - 1;
    solved = (c->has_thin_walls ? excess : fabs(excess)) < 1e-9 &&
             c->p.flow->diagnostics->mass_error <= 1e-8;
    bl_error_format(&c->p.error, "the cells fill %.15g of the domain",
                    volume / c->p.domain->volume);
  }
  if (!solved && bl_team_rank(team) == 0)
    print_error("seed %d (kind %d, %dD, N = %d, m = %g, epsilon = %.2g, walls %d%d): %s\n", seed,
                seed % KINDS, c->dimension, c->count, c->p.settings.law.exponent,
                c->p.settings.epsilon, c->p.shape.periodic[0], c->p.shape.ring_count,
                c->p.error.message);
  problem_end(&c->p);
  return solved;
}

static void hard_configurations_converge_and_tile(void **state) {
  (void)state;
  configuration c = {.random = gsl_rng_alloc(gsl_rng_mt19937)};
  int failures = 0;
  for (int seed = first_seed; seed < first_seed + seed_count; seed++)
    failures += !is_solved(&c, seed);
  /* Gaussians that underflow, and clusters under a stiff law. */
  static const int hardest[] = {2890, 3031, 3147, 3224, 4208, 4304, 6284};
  for (size_t k = 0; k < sizeof hardest / sizeof *hardest; k++)
    failures += !is_solved(&c, hardest[k]);
  gsl_rng_free(c.random);
  assert_int_equal(failures, 0);
}

int main(int count, char **arguments) {
  if (count > 1) seed_count = (int)strtol(arguments[1], NULL, 10);
  if (count > 2) first_seed = (int)strtol(arguments[2], NULL, 10);
  const struct CMUnitTest tests[] = {cmocka_unit_test(hard_configurations_converge_and_tile)};
  const bl_network *network = NULL;
  int64_t world = 0;
  bl_error error;
  if (getenv("OMPI_COMM_WORLD_SIZE") &&
      (bl_network_load(&network, &error) || network->start(&world, &error) ||
       bl_team_create(&team, world, &error)))
    return fputs(error.message, stderr), 1;
  const int failures = cmocka_run_group_tests(tests, NULL, NULL);
  bl_team_destroy(team);
  if (network) network->finish();
  return failures;
}
