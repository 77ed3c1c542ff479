/* The three channels, read as VTK reads them: sizes, masses, shared points and arrays. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "check.h"
#include "mesh/shape.h"

static barolag_simulation *start(const char *text, int threads) {
  barolag_case *problem = barolag_case_create();
  barolag_simulation *simulation = barolag_simulation_create();
  barolag_simulation_set_threads(simulation, threads);
  if (barolag_case_read_text(problem, text, NULL)) fail_msg("%s", barolag_case_message(problem));
  if (barolag_simulation_start(simulation, problem))
    fail_msg("%s\n%s", barolag_simulation_message(simulation), text);
  barolag_case_destroy(problem);
  return simulation;
}

static const barolag_mesh *mesh_of(barolag_simulation *simulation, barolag_channel channel) {
  const barolag_mesh *mesh = NULL;
  assert_int_equal(barolag_simulation_mesh(simulation, channel, &mesh), BAROLAG_OK);
  return mesh;
}

static const double *values_of(const barolag_mesh *mesh, const char *name) {
  const barolag_array *array = barolag_mesh_array(mesh, name);
  assert_non_null(array);
  assert_int_equal(array->tuples,
                   array->association == BAROLAG_ON_CELLS ? mesh->cell_count : mesh->point_count);
  return array->values;
}

static const double *point_of(const barolag_mesh *mesh, int64_t point) {
  assert_in_range(point, 0, mesh->point_count - 1);
  return mesh->points + 3 * point;
}

/* The volume of the cone from `apex` over a polygon; with no apex, the polygon's area. */
static double fan_size(const barolag_mesh *mesh, const int64_t *corner, int64_t count,
                       const double *apex) {
  const double *hub = point_of(mesh, corner[0]);
  double size = 0, rise[3] = {0, 0, 3};
  if (apex) bl_subtract(hub, apex, rise);
  for (int64_t i = 2; i < count; i++) {
    double normal[3];
    bl_mesh_normal(hub, point_of(mesh, corner[i - 1]), point_of(mesh, corner[i]), normal);
    size += bl_dot(normal, rise) / 6;
  }
  return size;
}

static double cell_size(const barolag_mesh *mesh, int64_t cell) {
  const int64_t *corner = mesh->connectivity + mesh->offsets[cell];
  const int64_t count = mesh->offsets[cell + 1] - mesh->offsets[cell];
  for (int64_t i = 1; i < count; i++)
    for (int64_t j = 0; j < i; j++) assert_true(corner[i] != corner[j]);

  const double *apex = point_of(mesh, corner[0]);
  if (mesh->cell_types[cell] == 10) return fan_size(mesh, corner + 1, 3, apex);
  if (!mesh->faces) return fan_size(mesh, corner, count, NULL);
  double size = 0;
  const int64_t *face = mesh->faces + mesh->face_offsets[cell];
  for (int64_t left = *face++; left > 0; left--, face += 1 + *face)
    size += fan_size(mesh, face + 1, *face, apex);
  assert_ptr_equal(face, mesh->faces + mesh->face_offsets[cell + 1]);
  return size;
}

/* As Integrate Variables does it; with no name, the size of the mesh. */
static double integrate(const barolag_mesh *mesh, const char *name) {
  const double *values = name ? values_of(mesh, name) : NULL;
  const bool on_points = name && barolag_mesh_array(mesh, name)->association == BAROLAG_ON_POINTS;
  double sum = 0;
  for (int64_t cell = 0; cell < mesh->cell_count; cell++) {
    const int64_t first = mesh->offsets[cell], end = mesh->offsets[cell + 1];
    double mean = on_points ? 0 : values ? values[cell] : 1;
    for (int64_t c = first; on_points && c < end; c++)
      mean += values[mesh->connectivity[c]] / (double)(end - first);
    const double size = cell_size(mesh, cell);
    assert_true(size > 0);
    sum += size * mean;
  }
  return sum;
}

static void check_masses(const char *model, const char *domain, const char *density, int count) {
  char text[1024];
  snprintf(text, sizeof text,
           "[model]\n%s\n[domain]\n%s\n[initial]\ndensity = %s\nparticles = %d\n", model, domain,
           density, count);
  barolag_simulation *simulation = start(text, 1);
  const barolag_mesh *particles = mesh_of(simulation, BAROLAG_CHANNEL_PARTICLES);
  double mass = 0;
  for (int i = 0; i < count; i++) mass += values_of(particles, "mass")[i];

  const barolag_mesh *cells = mesh_of(simulation, BAROLAG_CHANNEL_CELLS);
  const double on_cells = integrate(cells, "density") / mass - 1;
  const double on_points =
      integrate(mesh_of(simulation, BAROLAG_CHANNEL_DENSITY), "density") / mass - 1;
  if (!(fabs(on_cells) < 0.005 && fabs(on_points) < (cells->faces ? 0.02 : 0.01)))
    fail_msg("cells miss %g of the mass and density %g, for\n%s", on_cells, on_points, text);
  barolag_simulation_destroy(simulation);
}

static const char *const laws[] = {"exponent = 1", "exponent = 1.4", "exponent = 2", "exponent = 3",
                                   "energy = rho + rho^2 + rho^3"};
enum { LAW_COUNT = sizeof laws / sizeof *laws };

static const char ell[] = "polygon = -1 -1, 1 -1, 1 0, 0 0, 0 1, -1 1\n"
                          "holes = circle(-0.5, -0.5, 0.2, 8)";

static void meshes_in_2d_hold_the_mass(void **state) {
  (void)state;
  for (int law = 0; law < LAW_COUNT; law++) {
    for (int count = 1; count < 400; count *= 7) {
      check_masses(laws[law], "box = -2 2 -2 2", "max(0, 1 - x^2 - y^2)", count);
      check_masses(laws[law], ell, "x < -0.3 ? 2 : 0.5", count);
    }
  }
  check_masses("exponent = 10", "box = -2 2 -2 2", "x^2 + y^2 < 1", 20);
  check_masses("", "box = 0 1 0 1\nperiodic = x y", "2 + sin(2*pi*x)", 100);
  check_masses("", "box = 0 1000 0 1", "x < 300", 50);
  check_masses("", "box = 500000 500010 5000000 5000010", "x < 500004", 200);
  check_masses("exponent = 1\n[scheme]\nepsilon = 1e-5", "box = 0 1 0 1", "1", 5);
}

static void meshes_in_3d_hold_the_mass(void **state) {
  (void)state;
  for (int law = 0; law < LAW_COUNT; law++)
    check_masses(laws[law], "box = -2 2 -2 2 -2 2", "max(0, 1 - x^2 - y^2 - z^2)",
                 law % 2 ? 1 : 12);
  check_masses("", "polygon = 0 0, 2 0, 2 1, 1 1, 1 2, 0 2\nheight = 0 1", "x < 1.5", 40);
}

/* One particle of mass M holds the density (w - r^2) / (4 epsilon), with pi w^2 = 8 epsilon M. */
static void the_density_is_sampled_exactly(void **state) {
  (void)state;
  barolag_simulation *simulation = start("[domain]\nbox = -2 2 -2 2\n[scheme]\nepsilon = 0.01\n"
                                         "[initial]\ndensity = x^2 + y^2 < 1\nparticles = 1\n",
                                         1);
  const barolag_mesh *particle = mesh_of(simulation, BAROLAG_CHANNEL_PARTICLES);
  const barolag_mesh *mesh = mesh_of(simulation, BAROLAG_CHANNEL_DENSITY);
  const double weight = sqrt(0.08 * values_of(particle, "mass")[0] / M_PI);
  assert_true(mesh->point_count > 50);
  for (int64_t i = 0; i < mesh->point_count; i++) {
    const double exact = (weight - bl_distance_squared(point_of(mesh, i), particle->points)) / 0.04;
    assert_near(values_of(mesh, "density")[i], exact, 1e-6);
    assert_near(values_of(mesh, "pressure")[i], exact * exact, 1e-5);
  }
  barolag_simulation_destroy(simulation);
}

static const char full_square[] = "[domain]\nbox = 0 1 0 1\n[scheme]\nepsilon = 0.005\n[initial]\n"
                                  "density = 1.2 + sin(5*x*y)\nparticles = 1500\n";
static const char full_cube[] = "[domain]\nbox = 0 1 0 1 0 1\n[initial]\n"
                                "density = 1 + x*y\nparticles = 150\n";

/* Euler's V - E + F = 1 for a disc fails if a point is repeated, or hangs on an edge. */
static void cells_share_their_points(void **state) {
  (void)state;
  barolag_simulation *simulation = start(full_square, 1);
  const barolag_channel channels[] = {BAROLAG_CHANNEL_CELLS, BAROLAG_CHANNEL_DENSITY};
  for (int c = 0; c < 2; c++) {
    const barolag_mesh *mesh = mesh_of(simulation, channels[c]);
    assert_near(integrate(mesh, NULL), 1, 1e-9);
    int64_t on_walls = 0;
    for (int64_t i = 0; i < mesh->point_count; i++)
      on_walls +=
          fmax(fabs(point_of(mesh, i)[0] - 0.5), fabs(point_of(mesh, i)[1] - 0.5)) > 0.4999999;
    const int64_t edges = (mesh->offsets[mesh->cell_count] + on_walls) / 2;
    assert_int_equal(mesh->point_count - edges + mesh->cell_count, 1);
  }
  barolag_simulation_destroy(simulation);
}

static void assert_same_mesh(const barolag_mesh *a, const barolag_mesh *b) {
  assert_int_equal(a->point_count, b->point_count);
  assert_int_equal(a->cell_count, b->cell_count);
  assert_memory_equal(a->points, b->points, a->point_count * sizeof(double[3]));
  assert_memory_equal(a->offsets, b->offsets, (a->cell_count + 1) * sizeof(int64_t));
  assert_memory_equal(a->connectivity, b->connectivity,
                      a->offsets[a->cell_count] * sizeof(int64_t));
  if (a->faces)
    assert_memory_equal(a->faces, b->faces, a->face_offsets[a->cell_count] * sizeof(int64_t));
  assert_memory_equal(values_of(a, "density"), values_of(b, "density"),
                      barolag_mesh_array(a, "density")->tuples * sizeof(double));
}

/* The first simulation has built its meshes before, the second has not. */
static void meshes_depend_on_neither_threads_nor_history(void **state) {
  (void)state;
  for (int dimension = 2; dimension <= 3; dimension++) {
    barolag_simulation *one = start(dimension == 2 ? full_square : full_cube, 1);
    barolag_simulation *three = start(dimension == 2 ? full_square : full_cube, 3);
    const double *storage = mesh_of(one, BAROLAG_CHANNEL_CELLS)->points;
    mesh_of(one, BAROLAG_CHANNEL_DENSITY);
    assert_int_equal(barolag_simulation_step(one, 1e-4), BAROLAG_OK);
    assert_int_equal(barolag_simulation_step(three, 1e-4), BAROLAG_OK);
    for (barolag_channel channel = 0; channel < 3; channel++)
      assert_same_mesh(mesh_of(one, channel), mesh_of(three, channel));
    assert_ptr_equal(mesh_of(one, BAROLAG_CHANNEL_CELLS)->points, storage);
    barolag_simulation_destroy(one);
    barolag_simulation_destroy(three);
  }
}

static void pieces_carry_their_particles_values(void **state) {
  (void)state;
  char text[256];
  snprintf(text, sizeof text,
           "[model]\ngravity = 10\nbed = x/4\n[domain]\n%s\n[initial]\ndensity = 1 - x/4\n"
           "velocity_y = x\nparticles = 60\n",
           ell);
  barolag_simulation *simulation = start(text, 1);
  const barolag_mesh *particles = mesh_of(simulation, BAROLAG_CHANNEL_PARTICLES);
  const barolag_mesh *cells = mesh_of(simulation, BAROLAG_CHANNEL_CELLS);
  assert_true(cells->cell_count > 60);
  const int64_t *id = barolag_mesh_array(cells, "id")->values;
  double area[60] = {0};
  for (int64_t c = 0; c < cells->cell_count; c++) {
    area[id[c]] += cell_size(cells, c);
    assert_near(values_of(cells, "velocity")[3 * c + 1], particles->points[3 * id[c]], 1e-12);
    assert_near(values_of(cells, "surface")[c],
                values_of(cells, "barycenter")[3 * c] / 4 + values_of(particles, "density")[id[c]],
                1e-12);
  }
  for (int i = 0; i < 60; i++) {
    assert_int_equal(((const int64_t *)barolag_mesh_array(particles, "id")->values)[i], i);
    assert_near(area[i] / values_of(particles, "volume")[i], 1, 0.0011);
  }
  const barolag_mesh *density = mesh_of(simulation, BAROLAG_CHANNEL_DENSITY);
  for (int64_t i = 0; i < density->point_count; i++)
    assert_near(values_of(density, "surface")[i] - values_of(density, "density")[i],
                point_of(density, i)[0] / 4, 1e-12);
  barolag_simulation_destroy(simulation);
}

static void a_lattice_gives_cubes_with_shared_corners(void **state) {
  (void)state;
  double positions[64][3], masses[64];
  for (int i = 0; i < 64; i++) {
    masses[i] = 1;
    for (int k = 0; k < 3; k++) positions[i][k] = (i >> 2 * k & 3) + 0.5;
  }
  barolag_case *problem = barolag_case_create();
  barolag_simulation *simulation = barolag_simulation_create();
  assert_int_equal(
      barolag_case_read_text(problem, "[domain]\nbox = 0 4 0 4 0 4\n[scheme]\nepsilon = 1\n", NULL),
      BAROLAG_OK);
  assert_int_equal(barolag_case_set_particles(problem, 64, positions[0], masses, NULL), BAROLAG_OK);
  assert_int_equal(barolag_simulation_start(simulation, problem), BAROLAG_OK);
  const barolag_mesh *cells = mesh_of(simulation, BAROLAG_CHANNEL_CELLS);
  assert_int_equal(cells->point_count, 125);
  assert_int_equal(cells->face_offsets[64], 64 * (1 + 6 * 5));
  assert_near(integrate(cells, NULL), 64, 1e-9);
  barolag_simulation_destroy(simulation);
  barolag_case_destroy(problem);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(meshes_in_2d_hold_the_mass),
      cmocka_unit_test(meshes_in_3d_hold_the_mass),
      cmocka_unit_test(the_density_is_sampled_exactly),
      cmocka_unit_test(cells_share_their_points),
      cmocka_unit_test(meshes_depend_on_neither_threads_nor_history),
      cmocka_unit_test(pieces_carry_their_particles_values),
      cmocka_unit_test(a_lattice_gives_cubes_with_shared_corners),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
