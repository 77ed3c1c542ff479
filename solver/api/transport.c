/* The handle that keeps a transport plan or a projection between calls. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "case/problem.h"
#include "geometry/vector.h"
#include "schemes/kept_projection.h"
#include "support/memory.h"
#include "transport/locate.h"

/* At most one of the plan and the projection has cells. */
struct barolag_transport {
  bl_problem *problem;
  bl_flow_settings settings; /* of the last solve */
  bool has_density, has_details;
  size_t resolution; /* of the tree, or 0 */
  bl_density_tree tree;
  bl_transport_plan plan;
  bl_kept_projection kept;
  bl_plan_details details;
  double (*turns)[3]; /* in a periodic box, from each site to its point as it was given */
  double *values;
  barolag_array array;
  bl_error error;
};

static bl_projection *cells_of(const barolag_transport *t) {
  return t->plan.cells ? t->plan.cells : t->kept.cells;
}

static void forget_cells(barolag_transport *t) {
  bl_plan_free(&t->plan);
  bl_kept_projection_free(&t->kept);
}

static void forget_density(barolag_transport *t) {
  forget_cells(t);
  bl_density_tree_free(&t->tree);
  t->tree = (bl_density_tree){0}, t->plan.cargo = (bl_cargo){0}, t->resolution = 0;
}

barolag_transport *barolag_transport_create(void) {
  return calloc(1, sizeof(barolag_transport));
}

void barolag_transport_destroy(barolag_transport *transport) {
  if (!transport) return;
  forget_density(transport);
  bl_plan_details_free(&transport->details);
  bl_problem_destroy(transport->problem);
  free(transport->turns);
  free(transport->values);
  free(transport);
}

const char *barolag_transport_message(const barolag_transport *transport) {
  return transport ? transport->error.message : "out of memory";
}

void barolag_transport_set_threads(barolag_transport *transport, int threads) {
  if (transport) transport->settings.threads = threads;
}

void barolag_transport_set_progress(barolag_transport *transport,
                                    barolag_progress_function progress, void *context) {
  if (!transport) return;
  transport->settings.progress = progress;
  transport->settings.progress_context = context;
}

barolag_status barolag_transport_start(barolag_transport *transport, const barolag_case *problem) {
  barolag_transport *t = transport;
  if (!t) return BAROLAG_ERROR_MEMORY;
  if (!problem) return BL_FAIL(&t->error, BAROLAG_ERROR_INPUT, "the case is NULL");
  barolag_case bare = *problem;
  bl_setting *keys = bare.settings.keys;
  const bool has_density =
      keys[BL_INITIAL_DENSITY].text || bare.callbacks.fields[BL_INITIAL_DENSITY].function;
  char one[] = "1";
  if (!has_density) keys[BL_INITIAL_DENSITY].text = one;
  keys[BL_INITIAL_PARTICLE_FILE].text = NULL;
  bare.particles.count = bare.guess.count = 0;
  bl_problem *made = NULL;
  BL_TRY(bl_problem_create(&made, &bare, false, &t->error));
  forget_density(t);
  bl_problem_destroy(t->problem);
  t->problem = made, t->has_density = has_density;
  return BAROLAG_OK;
}

static barolag_status check_started(barolag_transport *t) {
  if (!t) return BAROLAG_ERROR_MEMORY;
  if (t->problem) return BAROLAG_OK;
  return BL_FAIL(&t->error, BAROLAG_ERROR_INPUT, "the transport has not started");
}

/* A mistake must not cost the cells of the last solve, so all is checked before they move. */
static barolag_status pose(barolag_transport *t, size_t count, const double *positions,
                           const double *masses, const double *weights) {
  BL_TRY(check_started(t));
  BL_TRY(bl_check_particle_count(count, &t->error));
  if (!positions) return BL_FAIL(&t->error, BAROLAG_ERROR_INPUT, "the positions are NULL");
  const bl_flow_settings *of_case = &t->problem->flow;
  t->settings = (bl_flow_settings){.domain = of_case->domain,
                                   .law = of_case->law,
                                   .anisotropy = {1, 1, 1},
                                   .tolerance = of_case->tolerance,
                                   .integrator = BL_SECOND_ORDER,
                                   .only_projects = true,
                                   .particle_count = count,
                                   .own_count = count,
                                   .positions = positions,
                                   .masses = masses,
                                   .guessed_weights = weights,
                                   .threads = t->settings.threads,
                                   .progress = t->settings.progress,
                                   .progress_context = t->settings.progress_context};
  for (int k = 0; k < (int)count; k++) {
    BL_TRY(bl_read_position(&t->settings, k, k, (double[3]){0}, &t->error));
    if (masses) BL_TRY(bl_check_mass(masses[k], k, "mass", &t->error));
    if (weights) BL_TRY(bl_check_weight(weights[k], k, &t->error));
  }
  t->has_details = false;
  return BAROLAG_OK;
}

static int row_of(const barolag_transport *t, int point) {
  return (t->plan.cells ? t->plan.row : t->kept.row)[point];
}

static barolag_status conclude(barolag_transport *t, barolag_status status) {
  const bl_projection *p = cells_of(t);
  if (status == BAROLAG_OK && p->diagram.periodic && !BL_RENEW(t->turns, p->owned))
    status = BL_OUT_OF_MEMORY(&t->error);
  for (int k = 0; status == BAROLAG_OK && p->diagram.periodic && k < p->owned; k++) {
    bl_read_position(&t->settings, k, k, t->turns[k], &t->error);
    bl_subtract(t->turns[k], p->diagram.site[row_of(t, k)].at, t->turns[k]);
  }
  if (status == BAROLAG_OK) return status;
  forget_cells(t);
  bl_fields_explain_failure(t->problem->fields, &t->error);
  return status;
}

static barolag_status load_density(barolag_transport *t, size_t count) {
  if (!t->has_density || t->resolution == bl_cargo_resolution(count)) return BAROLAG_OK;
  const bl_flow_settings *s = &t->problem->flow;
  const bl_density density = {&s->density, s->domain, s->start_time,
                              bl_resolve_threads(t->settings.threads)};
  forget_density(t);
  BL_TRY(bl_cargo_load(&t->plan.cargo, &t->tree, &density, count, &t->error));
  t->resolution = bl_cargo_resolution(count);
  return BAROLAG_OK;
}

barolag_status barolag_transport_solve(barolag_transport *transport, size_t count,
                                       const double *positions, const double *masses,
                                       const double *weights) {
  barolag_transport *t = transport;
  BL_TRY(pose(t, count, positions, masses, weights));
  BL_TRY(load_density(t, count));
  bl_transport_plan *plan = &t->plan;
  const bool is_warm =
      masses && !weights && plan->cells && (size_t)plan->cells->owned == count && !plan->is_voronoi;
  barolag_status status =
      is_warm ? bl_plan_follow(plan, &t->settings, masses, &t->error) : BAROLAG_ERROR_SOLVE;
  if (status == BAROLAG_ERROR_SOLVE) {
    forget_cells(t);
    status = bl_plan_create(plan, &t->settings, masses, "mass", &t->error);
  }
  return conclude(t, status);
}

barolag_status barolag_transport_project(barolag_transport *transport, size_t count,
                                         const double *positions, const double *masses,
                                         double epsilon, const double *weights) {
  barolag_transport *t = transport;
  BL_TRY(pose(t, count, positions, masses, weights));
  if (!masses) return BL_FAIL(&t->error, BAROLAG_ERROR_INPUT, "a projection needs masses");
  t->settings.epsilon = epsilon;
  BL_TRY(bl_check_settings(&t->settings, &t->error));
  bl_plan_free(&t->plan);
  return conclude(t, bl_kept_projection_solve(&t->kept, &t->settings, &t->error));
}

static barolag_status check_solved(barolag_transport *t) {
  BL_TRY(check_started(t));
  if (cells_of(t)) return BAROLAG_OK;
  return BL_FAIL(&t->error, BAROLAG_ERROR_INPUT, "the transport has no cells: solve it first");
}

typedef enum { WEIGHT, MASS, BARYCENTER, GRADIENT, VOLUME, DENSITY, PRESSURE, COLUMNS } column;
static const char *const column_names[COLUMNS] = {"weight", "mass",    "barycenter", "gradient",
                                                  "volume", "density", "pressure"};

static double mass_of(const barolag_transport *t, int row) {
  return (t->plan.cells ? t->plan.mass : t->kept.mass)[row];
}

static double weight_of(const barolag_transport *t, int row) {
  return cells_of(t)->diagram.site[row].weight +
         (t->kept.cells ? 2 * t->kept.epsilon * t->kept.law->surface_potential : 0);
}

static double read_number(const barolag_transport *t, column which, int row) {
  const bl_projection *p = cells_of(t);
  const int cell = bl_projection_cell(p, row);
  const double volume = p->cell[cell].volume;
  if (which <= MASS) return which == MASS ? mass_of(t, row) : weight_of(t, row);
  if (which == VOLUME) return volume * mass_of(t, row) * p->per_target[cell];
  if (which == PRESSURE) return p->cell[cell].pressure / volume;
  const bl_law *law = t->kept.law;
  return bl_min(p->target[cell] / volume,
                law->has_ceiling ? law->at_ceiling[BL_LAW_DENSITY] : INFINITY);
}

static void read_vector(const barolag_transport *t, column which, int point, double value[3]) {
  const bl_projection *p = cells_of(t);
  const int row = row_of(t, point);
  const double factor = -mass_of(t, row) * (t->plan.cells ? 2 : 1 / t->kept.epsilon);
  bl_projection_offset(p, row, value);
  for (int axis = 0; axis < 3; axis++)
    value[axis] = which == GRADIENT ? factor * value[axis]
                                    : p->diagram.domain->origin[axis] +
                                          (p->diagram.site[row].at[axis] + value[axis]);
  if (which == BARYCENTER && p->diagram.periodic) bl_add_to(value, 1, t->turns[point]);
}

/* Each of these sets the array's values if it knows the name. */
static bool find_column(barolag_transport *t, const char *name) {
  const int count = cells_of(t)->owned;
  for (column c = 0; c < (t->plan.cells ? VOLUME : COLUMNS); c++) {
    if (strcmp(name, column_names[c]) != 0) continue;
    const int components = c == BARYCENTER || c == GRADIENT ? 3 : 1;
    if (!BL_RESIZE(t->values, 3 * (size_t)count)) return false;
    for (int k = 0; k < count; k++)
      if (components == 3)
        read_vector(t, c, k, t->values + 3 * (size_t)k);
      else
        t->values[k] = read_number(t, c, row_of(t, k));
    t->array = (barolag_array){column_names[c], BAROLAG_ON_POINTS, BAROLAG_FLOAT64, components,
                               count,           t->values};
  }
  return true;
}

static void choose(barolag_transport *t, const char *name, const barolag_array *among, int count) {
  for (int k = 0; k < count; k++)
    if (strcmp(name, among[k].name) == 0) t->array = among[k];
}

static bool find_total(barolag_transport *t, const char *name) {
  const bl_projection *p = cells_of(t);
  if (!t->values && !BL_RESIZE(t->values, 1)) return false;
  if (t->kept.cells && strcmp(name, "energy") == 0) {
    double sum = 0;
    for (int i = 0; i < p->owned; i++) sum += mass_of(t, i) * weight_of(t, i);
    *t->values = sum / (2 * t->kept.epsilon) - p->total_pressure;
  }
  const barolag_array totals[] = {
      {"iterations", BAROLAG_ON_MESH, BAROLAG_INT64, 1, 1, &p->effort.newton_iterations},
      {"epsilon", BAROLAG_ON_MESH, BAROLAG_FLOAT64, 1, 1, &t->kept.epsilon},
      {"energy", BAROLAG_ON_MESH, BAROLAG_FLOAT64, 1, 1, t->values}};
  choose(t, name, totals, t->kept.cells ? 3 : 1);
  return true;
}

static bool find_detail(barolag_transport *t, const char *name) {
  const bl_plan_details *d = &t->details;
  if (!t->plan.cells) return true;
  if (!t->has_details && !(t->has_details = bl_plan_find_details(&t->plan, &t->details)))
    return false;
  const int count = t->plan.cells->owned;
  const barolag_array details[] = {
      {"volume", BAROLAG_ON_POINTS, BAROLAG_FLOAT64, 1, count, d->volume},
      {"second_moment", BAROLAG_ON_POINTS, BAROLAG_FLOAT64, 1, count, d->second_moment},
      {"cost", BAROLAG_ON_MESH, BAROLAG_FLOAT64, 1, 1, &d->cost},
      {"neighbours", BAROLAG_ON_CELLS, BAROLAG_INT64, 2, d->face_count, d->neighbours},
      {"face_area", BAROLAG_ON_CELLS, BAROLAG_FLOAT64, 1, d->face_count, d->face_area},
      {"coupling", BAROLAG_ON_CELLS, BAROLAG_FLOAT64, 1, d->face_count, d->coupling}};
  choose(t, name, details, sizeof details / sizeof *details);
  return true;
}

barolag_status barolag_transport_array(barolag_transport *transport, const char *name,
                                       const barolag_array **array) {
  barolag_transport *t = transport;
  if (array) *array = NULL;
  BL_TRY(check_solved(t));
  if (!name || !array)
    return BL_FAIL(&t->error, BAROLAG_ERROR_INPUT, "the name or the place for the array is NULL");
  t->array.name = NULL;
  if (!find_column(t, name) || (!t->array.name && !find_total(t, name)) ||
      (!t->array.name && !find_detail(t, name)))
    return BL_OUT_OF_MEMORY(&t->error);
  if (!t->array.name)
    return BL_FAIL(&t->error, BAROLAG_ERROR_INPUT, "a %s has no array named %s",
                   t->plan.cells ? "transport" : "projection", bl_text_excerpt(name).text);
  *array = &t->array;
  return BAROLAG_OK;
}

barolag_status barolag_transport_locate(barolag_transport *transport, size_t count,
                                        const double *places, int64_t *points) {
  barolag_transport *t = transport;
  BL_TRY(check_solved(t));
  if (count && (!places || !points))
    return BL_FAIL(&t->error, BAROLAG_ERROR_INPUT,
                   "the places or the room for their points is NULL");
  const bl_projection *p = cells_of(t);
  int *point = NULL;
  if (!BL_RESIZE(point, p->owned)) return BL_OUT_OF_MEMORY(&t->error);
  for (int k = 0; k < p->owned; k++) point[row_of(t, k)] = k;
  const bool is_done = bl_projection_locate_all(p, count, places, points);
  for (size_t k = 0; is_done && k < count; k++)
    if (points[k] >= 0) points[k] = point[points[k]];
  free(point);
  return is_done ? BAROLAG_OK : BL_OUT_OF_MEMORY(&t->error);
}
