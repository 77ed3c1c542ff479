/* The integrals against closed forms, finite differences, and one another. */
#include <gsl/gsl_integration.h>
#include <gsl/gsl_rng.h>
#include <gsl/gsl_sf_gamma.h>
#include <math.h>
#include <stdlib.h>

#include "geometry/vector.h"
#include "integrals/closed_form.h"
#include "integrals/kernels.h"
#include "problem.h"

static const double exponents[] = {2, 1, 1.02, 1.4, 3, 7.15};
enum { LAWS = sizeof exponents / sizeof *exponents };

typedef enum { AS_USUAL, WITHOUT_CLOSED_FORM, RADIALLY } method;

static bl_integrals integrate_box(double exponent, int dimension, double net_weight,
                                  const double low[3], const double high[3], method way) {
  bl_law law;
  bl_quadrature quadrature;
  bl_error error;
  bl_polytope box = {0};
  bl_integrals sum = {0};
  assert_ok(
      bl_law_create(&law, &(bl_law_settings){.exponent = exponent, .coefficient = 1}, 1, &error),
      error);
  assert_true(bl_quadrature_init(&quadrature, &law, 0.01));
  quadrature.quadratic &= way == AS_USUAL;
  bl_polytope_set_box(&box, dimension, low, high);
  bl_polytope_list_faces(&box);
  (way == RADIALLY ? quadrature.kernels->integrate_radially
                   : bl_integrate_piece)(&quadrature, &box, net_weight, &sum, NULL, 0);
  bl_polytope_free(&box);
  return sum;
}

/* Boxes that cut a whole ball in pieces, so that arcs of every length occur. */
static void pieces_of_a_ball_add_up_to_its_closed_form(void **state) {
  (void)state;
  gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
  for (int trial = 0; trial < 20 * LAWS; trial++) {
    const int dimension = 2 + trial / LAWS % 2;
    const double m = exponents[trial % LAWS], power = 1 / (m - 1), half = dimension / 2.0;
    const double net_weight =
        m == 1 ? 0.05 : 0.02 * m / (m - 1); /* the peak density is 1 if m > 1 */
    const double radius = m < 1.1 ? 0.2 : sqrt(net_weight);
    double cut[3];
    for (int axis = 0; axis < 3; axis++)
      cut[axis] = trial < 2 * LAWS ? 0 : radius * (2.2 * gsl_rng_uniform(random) - 1.1);
    double mass = 0, volume = 0, moment = 0;
    for (int piece = 0; piece < 1 << dimension; piece++) {
      double low[3], high[3];
      for (int axis = 0; axis < 3; axis++) {
        low[axis] = piece >> axis & 1 ? cut[axis] : -3;
        high[axis] = piece >> axis & 1 ? 3 : cut[axis];
      }
      const bl_integrals sum = integrate_box(m, dimension, net_weight, low, high, AS_USUAL);
      mass += sum.mass;
      volume += sum.volume;
      moment += sum.moment[0];
    }
    const double expected = m == 1 ? exp(net_weight / 0.02) * pow(0.02 * M_PI, half)
                                   : pow(M_PI * net_weight, half) / gsl_sf_poch(power + 1, half);
    assert_near(mass / expected, 1, 1e-11);
    assert_near(moment / expected, 0, 1e-11);
    assert_near(volume,
                m == 1 ? pow(6, dimension) : pow(M_PI * net_weight, half) / tgamma(half + 1),
                1e-12);
  }
  gsl_rng_free(random);
}

static void a_gaussian_box_is_a_product_of_error_functions_even_far_out(void **state) {
  (void)state;
  for (int k = 0; k < 16; k++) {
    const int dimension = 2 + k % 2;
    const double width = sqrt(0.02), away = 0.05 * k * k / 4;
    const double low[3] = {away - 0.1, -0.05, away / 3},
                 high[3] = {away + 0.1, 0.3, away / 3 + 0.2};
    double expected = exp(away * away / 0.02);
    for (int axis = 0; axis < dimension; axis++)
      expected *= width * sqrt(M_PI) / 2 * (erfc(low[axis] / width) - erfc(high[axis] / width));
    assert_near(integrate_box(1, dimension, away * away, low, high, AS_USUAL).mass / expected, 1,
                1e-11);
  }
}

static void quadrature_agrees_with_the_closed_form(void **state) {
  (void)state;
  gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
  for (int trial = 0; trial < 300; trial++) {
    double low[3], high[3];
    for (int axis = 0; axis < 3; axis++) {
      low[axis] = 2 * gsl_rng_uniform(random) - 1.4;
      high[axis] = low[axis] + 1.5 * gsl_rng_uniform(random);
    }
    const bl_integrals exact = integrate_box(2, 2 + trial % 2, 1, low, high, AS_USUAL);
    for (method way = WITHOUT_CLOSED_FORM; way <= RADIALLY; way++) {
      const bl_integrals sum = integrate_box(2, 2 + trial % 2, 1, low, high, way);
      assert_near(sum.mass, exact.mass, 1e-11);
      assert_near(sum.growth, exact.growth, 1e-10);
      assert_near(sum.pressure, exact.pressure, 1e-10);
      assert_near(bl_distance_squared(sum.moment, exact.moment), 0, 1e-22);
    }
  }
  gsl_rng_free(random);
}

static void evaluate(problem *p) {
  assert_ok(bl_projection_evaluate(problem_flow(p)->projection, problem_flow(p)->count, &p->error),
            p->error);
}

static double two_powers(void *context, double density) {
  (void)context;
  return density * density + 4 * pow(density, 5);
}

/* Loose cells are clipped and integrated one by one; certified ones go through the vector sweep. */
static void every_vector_path_agrees_with_the_general_one(void **state) {
  (void)state;
  enum { COUNT = 1500 };
  static bl_integrals general[COUNT];
  for (int law = 0; law < LAWS + 2; law++) {
    problem p = problem_with_blob(2, COUNT);
    p.settings.law.exponent = exponents[law % LAWS];
    if (law >= LAWS) p.settings.law.energy = two_powers;
    p.settings.epsilon = law % 2 ? 0.002 : 0;
    problem_start(&p);
    bl_projection *projection = problem_flow(&p)->projection;
    for (int i = 0; i < COUNT; i++) projection->diagram.cell[i].state = BL_CELL_LOOSE;
    problem_flow(&p)->projection->rules->kernels = &bl_portable_kernels;
    evaluate(&p);
    for (int i = 0; i < COUNT; i++) general[i] = projection->cell[i];
    for (int k = 0; bl_kernels_at(k); k++) {
      problem_flow(&p)->projection->rules->kernels = bl_kernels_at(k);
      evaluate(&p);
      for (int i = 0; i < COUNT; i++) {
        const bl_integrals *cell = &projection->cell[i];
        assert_near(cell->mass / general[i].mass, 1, 1e-11);
        assert_near(cell->pressure / general[i].pressure, 1, 1e-10);
        assert_near(cell->growth / general[i].growth, 1, 1e-6);
        assert_near(cell->volume / general[i].volume, 1, 1e-11);
        assert_near(sqrt(bl_distance_squared(cell->moment, general[i].moment)) / cell->mass, 0,
                    1e-11);
      }
    }
    problem_end(&p);
  }
}

typedef struct {
  bl_quadrature *quadrature;
  double net_weight;
  int served;
} series_trial;

/* By Gauss's rule on collapsed cubes, one for each simplex. The radial rule would lose five digits
 * on a small cell that is far from its site. */
static double mass_by_simplices(const series_trial *t, const bl_polytope *piece) {
  enum { NODES = 7 };
  double node[NODES], weight[NODES], mass = 0;
  gsl_integration_glfixed_table *rule = gsl_integration_glfixed_table_alloc(NODES);
  for (size_t n = 0; n < NODES; n++)
    gsl_integration_glfixed_point(0, 1, n, &node[n], &weight[n], rule);
  gsl_integration_glfixed_table_free(rule);
  const bl_vertex *v = piece->vertex;
  for (int f = 0; f < piece->face_count; f++) {
    const int *corner = piece->corner + piece->face_start[f];
    for (int k = 2; corner[0] && k < piece->face_start[f + 1] - piece->face_start[f]; k++) {
      double edge[3][3], across[3], sum = 0;
      bl_subtract(v[corner[0]].at, v->at, edge[0]);
      bl_subtract(v[corner[k - 1]].at, v[corner[0]].at, edge[1]);
      bl_subtract(v[corner[k]].at, v[corner[k - 1]].at, edge[2]);
      bl_cross(edge[0], edge[1], across);
      for (int n = 0; n < NODES * NODES * NODES; n++) {
        double at[3], share = 1, factor = 1;
        bl_copy(v->at, at);
        for (int axis = 0, rest = n; axis < 3; axis++, rest /= NODES) {
          factor *= weight[rest % NODES] * share;
          share *= node[rest % NODES];
          bl_add_to(at, share, edge[axis]);
        }
        sum += factor * bl_law_density(t->quadrature->law, (t->net_weight - bl_dot(at, at)) /
                                                               (2 * t->quadrature->epsilon));
      }
      mass += sum * bl_dot(across, edge[2]);
    }
  }
  return mass;
}

static void compare_series_with_quadrature(void *context, const bl_polytope *piece) {
  enum { MOST_PLANES = 128 };
  series_trial *t = context;
  bl_integrals expected = {0};
  double expected_coupling[MOST_PLANES] = {0};
  assert_in_range(piece->plane_count, 4, MOST_PLANES);
  bl_portable_kernels.integrate_radially(t->quadrature, piece, t->net_weight, &expected,
                                         expected_coupling, piece->plane_count);
  for (int k = 0; bl_kernels_at(k); k++) {
    bl_integrals found = {0};
    double coupling[MOST_PLANES] = {0};
    if (!bl_kernels_at(k)->integrate_smooth_polyhedron(t->quadrature, piece, t->net_weight, &found,
                                                       coupling, piece->plane_count))
      continue;
    t->served += !k;
    if (!k) expected.mass = mass_by_simplices(t, piece);
    assert_near(found.mass / expected.mass, 1, 1e-11);
    assert_near(found.pressure / expected.pressure, 1, 1e-10);
    assert_near(found.growth / expected.growth, 1, 1e-6);
    assert_near(found.volume / bl_polytope_volume(piece, NULL), 1, 1e-12);
    assert_near(sqrt(bl_distance_squared(found.moment, expected.moment)) / found.mass, 0, 1e-11);
    for (int p = 0; p < piece->plane_count; p++)
      assert_near(coupling[p], expected_coupling[p],
                  1e-8 * found.mass / cbrt(found.volume * found.volume));
  }
}

static void the_series_on_polyhedra_agrees_with_quadrature(void **state) {
  (void)state;
  enum { COUNT = 200 };
  const double laws[] = {1, 1.4, 0, 1, 1.1, 5.0 / 3}, epsilons[] = {0.02, 0.02, 0.3, 0.1, 0.1, 0.1};
  bl_cell_scratch room = {0};
  for (int trial = 0; trial < 6; trial++) {
    problem p = problem_with_blob(3, COUNT);
    p.shape = (bl_domain_shape){.dimension = 3, .low = {0, 0, 0}, .high = {0.3, 0.3, 0.4}};
    p.settings.law.exponent = laws[trial];
    if (laws[trial] == 0) p.settings.law.energy = two_powers;
    p.settings.epsilon = epsilons[trial];
    problem_start(&p);
    /* Sites far from their cells take the moments backward. */
    double far[COUNT][3], mass[COUNT];
    p.flow->scheme->read(p.flow, BL_POSITION, (double *)far);
    p.flow->scheme->read(p.flow, BL_MASS, mass);
    for (int i = 0; i < COUNT; i++) far[i][0] -= 1.1;
    p.settings.positions = (double *)far;
    p.settings.masses = mass;
    if (trial >= 3) problem_start(&p);
    const double *net_weight = problem_read(&p, BL_NET_WEIGHT);
    series_trial t = {.quadrature = problem_flow(&p)->projection->rules};
    for (size_t i = 0; i < COUNT; i++) {
      t.net_weight = net_weight[i];
      assert_true(p.flow->scheme->visit_cell(p.flow, i, &room, compare_series_with_quadrature, &t));
    }
    assert_true(t.served > COUNT / 2);
    problem_end(&p);
  }
  bl_cell_scratch_free(&room);
}

static double stiff_power(void *context, double density) {
  (void)context;
  return pow(density, 7) / 6;
}

static double crowded_gas(void *context, double density) {
  (void)context;
  return density * (log(density) + density);
}

static double kinked(void *context, double density) {
  (void)context;
  return density * density + 20 * pow(fmax(0, density - 2), 2);
}

/* A box near the site, less some of its corners. On a lattice, planes pass through vertices. */
static void cut_piece(gsl_rng *random, int dimension, bool on_lattice, double size,
                      bl_polytope *piece) {
  double low[3], high[3];
  for (int axis = 0; axis < 3; axis++) {
    const double below = gsl_rng_uniform(random), above = gsl_rng_uniform(random);
    low[axis] = size * (on_lattice ? -floor(3 * below) / 2 : 0.1 - below);
    high[axis] = size * (on_lattice ? ceil(2 * above) / 2 : 0.2 + above);
  }
  bl_polytope_set_box(piece, dimension, low, high);
  for (int cut = 0; cut < 10; cut++) {
    const double offset = 1 + 2 * gsl_rng_uniform(random);
    bl_plane plane = {.offset = size * (on_lattice ? floor(offset) : offset) / 2};
    for (int axis = 0; axis < dimension; axis++) {
      const double slope = 2 * gsl_rng_uniform(random) - 1;
      plane.normal[axis] = on_lattice ? round(slope) : slope;
    }
    bl_polytope_clip(piece, &plane);
  }
  bl_polytope_list_faces(piece);
}

/* From drops to cells that are wet throughout, and thin to dense. */
static void batched_edges_agree_with_radial_quadrature(void **state) {
  (void)state;
  enum { KINDS = 8, TRIALS = 120, MOST_PLANES = 16 };
  const bl_law_settings kinds[KINDS] = {{1.02, .coefficient = 1}, {1.4, .coefficient = 1},
                                        {3, .coefficient = 1},    {7.15, .coefficient = 1},
                                        {.energy = stiff_power},  {.energy = two_powers},
                                        {.energy = crowded_gas},  {.energy = kinked}};
  gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
  bl_polytope piece = {0};
  for (int kind = 0; kind < KINDS; kind++) {
    bl_law law;
    bl_quadrature quadrature;
    bl_error error;
    assert_ok(bl_law_create(&law, &kinds[kind], 1, &error), error);
    assert_true(bl_quadrature_init(&quadrature, &law, 1));
    int served = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
      const int dimension = 2 + trial % 2;
      cut_piece(random, dimension, false, 1, &piece);
      const double density = exp(3 * gsl_rng_uniform(random) - 2);
      const double potential = bl_law_potential(&law, density);
      const double fall = law.has_free_surface ? potential : bl_law_sound_squared(&law, density);
      quadrature.epsilon = exp(4 * gsl_rng_uniform(random) - 2) / (2 * fall);
      const double net_weight = 2 * quadrature.epsilon * potential;
      bl_integrals expected = {0};
      double expected_coupling[MOST_PLANES] = {0};
      bl_portable_kernels.integrate_radially(&quadrature, &piece, net_weight, &expected,
                                             expected_coupling, MOST_PLANES);
      const double volume = law.has_free_surface
                                ? bl_integrate_head(&piece, net_weight, 0, 0, NULL, 0).power[0]
                                : bl_polytope_volume(&piece, NULL);
      for (int k = 0; bl_kernels_at(k); k++) {
        bl_integrals found = {0};
        double coupling[MOST_PLANES] = {0};
        if (!bl_kernels_at(k)->integrate_batched[dimension - 2](&quadrature, &piece, net_weight,
                                                                &found, coupling, MOST_PLANES))
          continue;
        served += !k;
        assert_near(found.mass / expected.mass, 1, 1e-11);
        assert_near(found.pressure / expected.pressure, 1, 1e-11);
        assert_near(found.growth / expected.growth, 1, 1e-6);
        assert_near(found.volume / volume, 1, 1e-12);
        assert_near(sqrt(bl_distance_squared(found.moment, expected.moment)) / found.mass, 0,
                    1e-11);
        for (int p = 0; p < piece.plane_count; p++)
          assert_near(coupling[p], expected_coupling[p], 1e-7 * found.mass / volume);
      }
    }
    assert_true(served > 0.8 * TRIALS);
    bl_law_free(&law);
  }
  bl_polytope_free(&piece);
  gsl_rng_free(random);
}

/* At the size 1 a lattice is cut exactly. At others, rounding leaves edges that point anywhere. */
static void edges_that_are_only_rounding_add_nothing(void **state) {
  (void)state;
  bl_law law;
  bl_quadrature quadrature;
  bl_error error;
  bl_polytope piece = {0};
  assert_ok(bl_law_create(&law, &(bl_law_settings){3, .coefficient = 1}, 1, &error), error);
  assert_true(bl_quadrature_init(&quadrature, &law, 1));
  gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
  for (int trial = 1; trial <= 1500; trial++) {
    const double sizes[2] = {1, pow(10, trial % 91 - 45)};
    double mass[2];
    for (int k = 0; k < 2; k++) {
      gsl_rng_set(random, (unsigned long)trial);
      cut_piece(random, 3, true, sizes[k], &piece);
      quadrature.epsilon = sizes[k] * sizes[k];
      bl_integrals sum = {0};
      bl_integrate_piece(&quadrature, &piece, quadrature.epsilon * (1 + trial % 8) / 4, &sum, NULL,
                         0);
      mass[k] = sum.mass / pow(sizes[k], 3);
    }
    assert_near(mass[1] / mass[0], 1, 1e-11);
  }
  bl_polytope_free(&piece);
  gsl_rng_free(random);
}

static void a_box_that_is_lost_in_the_rounding_of_its_weight_is_all_wet(void **state) {
  (void)state;
  const double low[3] = {-1e-5, -2e-5, -3e-5}, high[3] = {3e-5, 2e-5, 1e-5};
  for (int dimension = 2; dimension <= 3; dimension++) {
    const bl_integrals sum = integrate_box(3, dimension, 3e10, low, high, AS_USUAL);
    assert_near(sum.volume / pow(4e-5, dimension), 1, 1e-12);
  }
}

static double power_energy(void *exponent, double density) {
  const double m = *(const double *)exponent;
  return m == 1 ? density * (log(density) - 1) : pow(density, m) / (m - 1);
}

/* The table ends at the densities 1e-9 and 1e4, and its tails have fewer digits. */
static void a_formula_gives_the_mass_of_a_ball_within_its_table_and_beyond(void **state) {
  (void)state;
  const double low[3] = {-9, -9, -9}, high[3] = {9, 9, 9};
  bl_polytope box = {0};
  for (int trial = 0; trial < 4; trial++) {
    double m = trial % 2 ? 1.4 : 1;
    const int dimension = 2 + trial / 2;
    bl_law law;
    bl_quadrature quadrature;
    bl_error error;
    const bl_law_settings settings = {.energy = power_energy, .energy_context = &m};
    assert_ok(bl_law_create(&law, &settings, 1, &error), error);
    assert_true(bl_quadrature_init(&quadrature, &law, 0.5));
    bl_polytope_set_box(&box, dimension, low, high);
    bl_polytope_list_faces(&box);
    for (int decade = -12; decade <= 6; decade++) {
      const double peak = pow(10, decade), half = dimension / 2.0;
      const double potential = m == 1 ? log(peak) : m / (m - 1) * pow(peak, m - 1);
      if (m > 1) quadrature.epsilon = 0.5 / potential; /* for the radius 1 */
      const double expected =
          peak * pow(M_PI, half) / (m == 1 ? 1 : gsl_sf_poch(m / (m - 1), half));
      for (int k = 0; bl_kernels_at(k); k++) {
        bl_integrals sum = {0};
        quadrature.kernels = bl_kernels_at(k);
        bl_integrate_piece(&quadrature, &box, 2 * quadrature.epsilon * potential, &sum, NULL, 0);
        assert_near(sum.mass / expected, 1, decade > -4 && decade < 4 ? 1e-11 : 1e-8);
      }
    }
    bl_law_free(&law);
  }
  bl_polytope_free(&box);
}

enum { FEW = 14 };

static problem scattered(int trial, gsl_rng *random, double at[FEW][3], double mass[FEW]) {
  problem p = problem_in_unit_box(2 + trial / LAWS % 2);
  for (int i = 0; i < FEW; i++) {
    for (int axis = 0; axis < 3; axis++) at[i][axis] = 1.1 * gsl_rng_uniform(random) - 0.05;
    mass[i] = (0.5 + gsl_rng_uniform(random)) / FEW;
  }
  p.shape.periodic[0] = trial >= 2 * LAWS;
  p.settings.law.exponent = exponents[trial % LAWS];
  p.settings.epsilon = 0.01;
  p.settings.tolerance = 1e-11;
  p.settings.particle_count = FEW;
  p.settings.positions = (double *)at;
  p.settings.masses = mass;
  return p;
}

static double jacobian(const bl_projection *p, int row, int column) {
  const bl_face *face = bl_diagram_faces(&p->diagram, row);
  double entry = row == column ? p->cell[row].growth : 0;
  for (int f = 0; f < p->diagram.cell[row].count; f++)
    if (face[f].link >= 0)
      entry += face[f].coupling / p->coupling_scale *
               ((row == column) - (bl_link_site(face[f].link) == column));
  return entry;
}

static void the_jacobian_matches_finite_differences(void **state) {
  (void)state;
  gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
  for (int trial = 0; trial < 4 * LAWS; trial++) {
    const double step = 1e-7;
    const int column = trial % FEW;
    double at[FEW][3], mass[FEW], expected[FEW], above[FEW];
    problem p = scattered(trial, random, at, mass);
    problem_start(&p);
    bl_projection *projection = problem_flow(&p)->projection;
    for (int i = 0; i < FEW; i++) expected[i] = jacobian(projection, i, column);
    bl_site_add_weight(&projection->diagram.site[column], step);
    evaluate(&p);
    for (int i = 0; i < FEW; i++) above[i] = projection->cell[i].mass;
    bl_site_add_weight(&projection->diagram.site[column], -2 * step);
    evaluate(&p);
    for (int i = 0; i < FEW; i++)
      assert_near((above[i] - projection->cell[i].mass) / (2 * step), expected[i],
                  1e-5 * expected[column]);
    problem_end(&p);
  }
  gsl_rng_free(random);
}

static void the_force_is_minus_the_gradient_of_the_energy(void **state) {
  (void)state;
  gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
  for (int trial = 0; trial < 4 * LAWS; trial++) {
    const double step = 1e-5;
    double at[FEW][3], mass[FEW], energy[2];
    problem p = scattered(trial, random, at, mass);
    const int particle = trial % FEW, axis = trial % p.shape.dimension;
    problem_start(&p);
    const double offset = problem_read(&p, BL_BARYCENTER)[3 * particle + axis] -
                          problem_read(&p, BL_SITE)[3 * particle + axis];
    const double force = mass[particle] * offset / p.flow->diagnostics->epsilon;
    for (int side = 0; side < 2; side++) {
      at[particle][axis] += side ? -2 * step : step;
      problem_start(&p);
      energy[side] = p.flow->diagnostics->internal_energy;
    }
    assert_near((energy[1] - energy[0]) / (2 * step), force, 1e-6);
    problem_end(&p);
  }
  gsl_rng_free(random);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(pieces_of_a_ball_add_up_to_its_closed_form),
      cmocka_unit_test(a_gaussian_box_is_a_product_of_error_functions_even_far_out),
      cmocka_unit_test(quadrature_agrees_with_the_closed_form),
      cmocka_unit_test(every_vector_path_agrees_with_the_general_one),
      cmocka_unit_test(the_series_on_polyhedra_agrees_with_quadrature),
      cmocka_unit_test(batched_edges_agree_with_radial_quadrature),
      cmocka_unit_test(edges_that_are_only_rounding_add_nothing),
      cmocka_unit_test(a_box_that_is_lost_in_the_rounding_of_its_weight_is_all_wet),
      cmocka_unit_test(a_formula_gives_the_mass_of_a_ball_within_its_table_and_beyond),
      cmocka_unit_test(the_jacobian_matches_finite_differences),
      cmocka_unit_test(the_force_is_minus_the_gradient_of_the_energy)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
