#include "api/simulation.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "formats/number.h"
#include "geometry/vector.h"
#include "support/memory.h"

#define NAME(constant, name, ...) name,

const char *barolag_channel_name(int channel) {
  static const char *const names[] = {BL_CHANNELS(NAME)};
  return channel >= 0 && channel < BL_CHANNEL_COUNT ? names[channel] : NULL;
}

const barolag_case *bl_simulation_case(const barolag_simulation *simulation) {
  return simulation && simulation->state.problem ? &simulation->state.problem->own : NULL;
}

static void free_state(bl_state *state) {
  if (state->solver) state->solver->scheme->destroy(state->solver);
  bl_problem_destroy(state->problem);
  bl_buffer_free(&state->identity);
  free(state->steering);
  bl_gauges_free(&state->gauges);
  bl_maps_free(&state->maps);
}

/* NULL unless the state is shallow water. */
static const bl_field *bed_of(const bl_state *state) {
  return bl_problem_is_shallow_water(state->problem) && !state->is_diagram
             ? bl_fields_get(state->problem->fields, BL_MODEL_BED)
             : NULL;
}

static void plan_sampling(bl_state *state) {
  const bl_problem *problem = state->problem;
  const bl_sampling *sampling = &problem->sampling;
  const bl_field *bed = bed_of(state);
  state->gauges =
      (bl_gauges){.count = sampling->gauge_count, .points = sampling->gauges.items, .bed = bed};
  state->maps = (bl_maps){.pixels = sampling->pixels,
                          .wet_depth = problem->number[BL_OUTPUT_WET_DEPTH],
                          .bed = bed,
                          .team = problem->flow.team};
}

/* Follows a change of the flow. The maps take in only an instant that `is_new`. */
static barolag_status sample(bl_state *state, bool is_new, bl_error *error) {
  state->particle_count = *state->solver->total_count;
  const bool is_done = bl_gauges_read(&state->gauges, state->solver) &&
                       (!is_new || bl_maps_update(&state->maps, state->solver));
  state->owes_sample = !is_done && !state->problem->flow.team;
  return is_done ? BAROLAG_OK : BL_OUT_OF_MEMORY(error);
}

static void forget_meshes(barolag_simulation *simulation, bool terrain_too) {
  for (int channel = 0; channel < BL_CHANNEL_COUNT; channel++) simulation->meshes[channel] = NULL;
  if (terrain_too) bl_mesh_builder_forget_terrain(simulation->builders[BAROLAG_CHANNEL_TERRAIN]);
}

void bl_simulation_release_mesh(barolag_simulation *simulation, barolag_channel channel) {
  if (simulation->builders[channel]) bl_mesh_builder_destroy(simulation->builders[channel]);
  simulation->builders[channel] = NULL;
  simulation->meshes[channel] = NULL;
}

barolag_simulation *barolag_simulation_create(void) {
  return calloc(1, sizeof(barolag_simulation));
}

void barolag_simulation_destroy(barolag_simulation *simulation) {
  if (!simulation) return;
  free_state(&simulation->state);
  for (int channel = 0; channel < BL_CHANNEL_COUNT; channel++)
    bl_simulation_release_mesh(simulation, channel);
  bl_buffer_free(&simulation->case_text);
  bl_buffer_free(&simulation->saved);
  bl_team_destroy(simulation->team);
  free(simulation);
}

const char *barolag_simulation_message(const barolag_simulation *simulation) {
  return simulation ? simulation->error.message : "out of memory";
}

static bool must_forgo_threads(const barolag_simulation *simulation) {
  return bl_team_standing(simulation->team).forbids_threads;
}

/* The ranks on a node share its cores, unless each is bound to its own or OpenMP was told. */
static int threads_of(const barolag_simulation *simulation) {
  if (must_forgo_threads(simulation)) return 1;
  if (simulation->threads || !simulation->team || getenv("OMP_NUM_THREADS"))
    return simulation->threads;
  const long share = sysconf(_SC_NPROCESSORS_ONLN) / bl_team_standing(simulation->team).on_node;
  return (int)bl_clamp((double)share, 1, bl_resolve_threads(0));
}

barolag_status barolag_simulation_set_communicator(barolag_simulation *simulation,
                                                   int64_t communicator) {
  if (!simulation) return BAROLAG_ERROR_MEMORY;
  if (simulation->state.solver || simulation->team)
    return BL_FAIL(&simulation->error, BAROLAG_ERROR_INPUT,
                   "a communicator can be given only once, and before the simulation starts");
  return bl_team_create(&simulation->team, communicator, &simulation->error);
}

/* The flows of a team that was broken are each in a state of their own. */
static barolag_status settle_change(barolag_simulation *simulation, barolag_status status) {
  status = bl_team_settle(simulation->team, status, &simulation->error);
  if (simulation->team && (status == BAROLAG_ERROR_MEMORY || status == BAROLAG_ERROR_MPI))
    simulation->state.solver->is_stale = true;
  return status;
}

void barolag_simulation_set_threads(barolag_simulation *simulation, int threads) {
  if (!simulation) return;
  simulation->threads = threads < 0 ? 0 : threads > BL_MOST_THREADS ? BL_MOST_THREADS : threads;
  if (simulation->state.solver)
    *simulation->state.solver->threads = bl_resolve_threads(threads_of(simulation));
}

void barolag_simulation_set_progress(barolag_simulation *simulation,
                                     barolag_progress_function progress, void *context) {
  if (!simulation) return;
  simulation->progress = progress;
  simulation->progress_context = context;
}

barolag_status bl_simulation_check(barolag_simulation *simulation, bool must_move) {
  if (!simulation) return BAROLAG_ERROR_MEMORY;
  if (!simulation->state.solver)
    return BL_FAIL(&simulation->error, BAROLAG_ERROR_INPUT, "the simulation has not started");
  if (must_move && simulation->state.is_diagram)
    return BL_FAIL(&simulation->error, BAROLAG_ERROR_INPUT,
                   "a bare diagram cannot be stepped, steered or saved");
  return simulation->state.owes_sample ? sample(&simulation->state, true, &simulation->error)
                                       : BAROLAG_OK;
}

static barolag_status prepare(barolag_simulation *simulation, bl_state *state) {
  bl_flow_settings *settings = &state->problem->flow;
  settings->threads = threads_of(simulation);
  settings->progress = simulation->progress;
  settings->progress_context = simulation->progress_context;
  bl_problem_identify(state->problem, &state->identity);
  BL_TRY(bl_buffer_check(&state->identity, &simulation->error));
  if (!state->is_diagram) plan_sampling(state);
  return bl_problem_check_memory(state->problem, bl_maps_expected_bytes(&state->maps.pixels),
                                 &simulation->error);
}

/* The old state goes only once the new one stands. */
static barolag_status adopt(barolag_simulation *simulation, bl_state *state,
                            barolag_status status) {
  free_state(status == BAROLAG_OK ? &simulation->state : state);
  if (status != BAROLAG_OK) return status;
  bl_problem_drop_particles(state->problem);
  simulation->state = *state;
  forget_meshes(simulation, true);
  bl_buffer_clear(&simulation->case_text);
  return BAROLAG_OK;
}

barolag_status bl_simulation_launch(barolag_simulation *simulation, bl_problem *problem,
                                    barolag_status status, bl_saved saved) {
  bl_state state = {.problem = problem};
  if (status == BAROLAG_OK) status = prepare(simulation, &state);
  if (status == BAROLAG_OK)
    status = saved.count
                 ? bl_state_restore(&state, saved, &simulation->error)
                 : bl_solver_create(&state.solver, &problem->flow, NULL, 0, &simulation->error);
  if (status == BAROLAG_OK) status = sample(&state, !saved.count, &simulation->error);
  if (status != BAROLAG_OK) bl_team_break(simulation->team);
  return adopt(simulation, &state, bl_team_settle(simulation->team, status, &simulation->error));
}

static barolag_status launch_case(barolag_simulation *simulation, const barolag_case *source,
                                  bl_saved saved) {
  if (!simulation) return BAROLAG_ERROR_MEMORY;
  bl_problem *problem = NULL;
  const barolag_status status =
      bl_problem_create_among(&problem, simulation->team, source, true, &simulation->error);
  return bl_simulation_launch(simulation, problem, status, saved);
}

barolag_status barolag_simulation_start(barolag_simulation *simulation,
                                        const barolag_case *problem) {
  return launch_case(simulation, problem, (bl_saved){0});
}

barolag_status barolag_simulation_restore(barolag_simulation *simulation,
                                          const barolag_case *problem, const void *bytes,
                                          size_t size) {
  const bl_cursor part = {.bytes = bytes ? bytes : "", .size = bytes ? size : 0};
  return launch_case(simulation, problem, (bl_saved){&part, 1, false});
}

barolag_status barolag_simulation_start_diagram(barolag_simulation *simulation,
                                                const barolag_case *problem, const double *weights,
                                                const double *volumes) {
  if (!simulation) return BAROLAG_ERROR_MEMORY;
  bl_error *error = &simulation->error;
  if (weights && volumes)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "a diagram takes weights or volumes, not both");
  if (simulation->team)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "a bare diagram cannot be shared out among ranks");
  bl_state state = {.is_diagram = true};
  BL_TRY(bl_problem_create(&state.problem, problem, false, error));
  barolag_status status =
      state.problem->has_given_particles
          ? prepare(simulation, &state)
          : BL_FAIL(error, BAROLAG_ERROR_INPUT, "a diagram needs given particles, not a density");
  if (status == BAROLAG_OK)
    status = bl_diagram_solver_create(&state.solver, &state.problem->flow, weights, volumes, error);
  if (status == BAROLAG_OK) status = sample(&state, true, error);
  return adopt(simulation, &state, status);
}

barolag_status barolag_simulation_weigh_diagram(barolag_simulation *simulation,
                                                const double *masses, int rings) {
  BL_TRY(bl_simulation_check(simulation, false));
  if (!simulation->state.is_diagram || !masses)
    return BL_FAIL(&simulation->error, BAROLAG_ERROR_INPUT,
                   masses ? "only a bare diagram can be weighed" : "the masses are NULL");
  BL_TRY(bl_diagram_solver_weigh(simulation->state.solver, masses, rings, &simulation->error));
  forget_meshes(simulation, false);
  return BAROLAG_OK;
}

static double present_time(const barolag_simulation *simulation) {
  return simulation->state.solver->diagnostics->time;
}

static barolag_status check_target(barolag_simulation *simulation, double time) {
  BL_TRY(bl_simulation_check(simulation, true));
  if (isfinite(time) && time >= present_time(simulation)) return BAROLAG_OK;
  return BL_FAIL(&simulation->error, BAROLAG_ERROR_INPUT, "cannot go from time %s to time %s",
                 bl_number_format(present_time(simulation)).text, bl_number_format(time).text);
}

barolag_status barolag_simulation_step(barolag_simulation *simulation, double time) {
  BL_TRY(check_target(simulation, time));
  if (time == present_time(simulation)) return BAROLAG_OK;
  const bl_diagnostics *now = simulation->state.solver->diagnostics;
  const double epsilon = now->epsilon;
  bl_state *state = &simulation->state;
  barolag_status status = state->solver->scheme->step(state->solver, time, &simulation->error);
  if (status == BAROLAG_OK) {
    forget_meshes(simulation, state->problem->flow.potential.depends_on_time);
    if (now->epsilon != epsilon) bl_buffer_clear(&simulation->case_text);
    status = sample(state, true, &simulation->error);
  } else {
    bl_fields_explain_failure(state->problem->fields, &simulation->error);
  }
  return settle_change(simulation, status);
}

barolag_status barolag_simulation_advance(barolag_simulation *simulation, double time) {
  BL_TRY(check_target(simulation, time));
  const double start = present_time(simulation);
  while (present_time(simulation) < time) {
    BL_TRY(barolag_simulation_step(simulation, time));
    const double now = present_time(simulation);
    const bool stops = simulation->progress && simulation->progress(simulation->progress_context,
                                                                    (now - start) / (time - start));
    const bool any_stops = bl_team_any(simulation->team, stops);
    if (bl_team_is_broken(simulation->team)) return settle_change(simulation, BAROLAG_OK);
    if (any_stops && now < time)
      return BL_FAIL(&simulation->error, BAROLAG_INTERRUPTED, "interrupted at time %s",
                     bl_number_format(now).text);
  }
  return BAROLAG_OK;
}

barolag_status bl_state_steer(bl_state *state, bl_steering steering, bl_error *error) {
  if (!BL_RESERVE(state->steering, state->steering_capacity, state->steering_count + 1))
    return BL_OUT_OF_MEMORY(error);
  const bl_flow_settings *settings = &state->problem->flow;
  if (state->solver) BL_TRY(state->solver->scheme->note_forces(state->solver, error));
  bl_change change;
  BL_TRY(bl_problem_steer(state->problem, steering.name, steering.value, &steering.name, &change,
                          error));
  const barolag_status status =
      state->solver ? state->solver->scheme->steer(state->solver, settings->friction,
                                                   settings->viscosity, error)
                    : BAROLAG_OK;
  bl_problem_settle(state->problem, &change, status == BAROLAG_OK);
  if (status == BAROLAG_ERROR_MEMORY) bl_team_break(settings->team);
  bl_error ignored;
  if (status == BAROLAG_OK)
    state->steering[state->steering_count++] = steering;
  else
    state->solver->scheme->note_forces(state->solver, &ignored);
  return status;
}

barolag_status barolag_simulation_steer(barolag_simulation *simulation, const char *name,
                                        double value) {
  BL_TRY(bl_simulation_check(simulation, true));
  if (!name) name = "(null)";
  /* A viewer sends all its values each time; only changes belong in the log. */
  double present = 0;
  if (strchr(name, '.') && barolag_simulation_value(simulation, name, &present) == BAROLAG_OK &&
      present == value)
    return BAROLAG_OK;
  const bl_diagnostics *now = simulation->state.solver->diagnostics;
  const bl_steering steering = {now->step, now->time, name, value};
  barolag_status status = bl_state_steer(&simulation->state, steering, &simulation->error);
  if (status == BAROLAG_OK) {
    forget_meshes(simulation, true);
    bl_buffer_clear(&simulation->case_text);
    bl_maps_forget_bed(&simulation->state.maps);
    status = sample(&simulation->state, false, &simulation->error);
  }
  return settle_change(simulation, status);
}

static barolag_array scalar(const char *name, barolag_type type, const void *value) {
  return (barolag_array){name, BAROLAG_ON_MESH, type, 1, 1, value};
}

int bl_simulation_diagnostics(const barolag_simulation *simulation,
                              barolag_array columns[BL_MOST_DIAGNOSTICS]) {
  const bl_state *state = &simulation->state;
  const bl_diagnostics *d = state->solver->diagnostics;
  const bool is_solid = state->problem->domain->dimension == 3;
  const barolag_array all[] = {
      scalar("step", BAROLAG_INT64, &d->step),
      scalar("time", BAROLAG_FLOAT64, &d->time),
      scalar("mass", BAROLAG_FLOAT64, &d->mass),
      scalar("kinetic_energy", BAROLAG_FLOAT64, &d->kinetic_energy),
      scalar("internal_energy", BAROLAG_FLOAT64, &d->internal_energy),
      scalar("potential_energy", BAROLAG_FLOAT64, &d->potential_energy),
      scalar("total_energy", BAROLAG_FLOAT64, &d->total_energy),
      scalar("momentum_x", BAROLAG_FLOAT64, &d->momentum[0]),
      scalar("momentum_y", BAROLAG_FLOAT64, &d->momentum[1]),
      scalar("momentum_z", BAROLAG_FLOAT64, is_solid ? &d->momentum[2] : NULL),
      scalar("newton_iterations", BAROLAG_INT64, &d->newton_iterations),
      scalar("mass_error", BAROLAG_FLOAT64, &d->mass_error),
      scalar("epsilon", BAROLAG_FLOAT64, &d->epsilon),
      scalar("particles", BAROLAG_INT64, &state->particle_count),
      scalar("mass_in", BAROLAG_FLOAT64, &d->mass_in),
      scalar("mass_out", BAROLAG_FLOAT64, &d->mass_out)};
  _Static_assert(sizeof all / sizeof *all <= BL_MOST_DIAGNOSTICS, "raise BL_MOST_DIAGNOSTICS");
  int count = 0;
  for (size_t i = 0; i < sizeof all / sizeof *all; i++)
    if (all[i].values) columns[count++] = all[i];
  return count;
}

double bl_array_number(const barolag_array *array) {
  return array->type == BAROLAG_INT64 ? (double)*(const int64_t *)array->values
                                      : *(const double *)array->values;
}

static bool find_value(const barolag_simulation *simulation, const char *name, double *value) {
  const bl_solver *solver = simulation->state.solver;
  const bl_problem *problem = simulation->state.problem;
  const bl_plan plan = bl_solver_plan(solver);
  const struct {
    const char *name;
    double value;
  } others[] = {{"dimension", problem->domain->dimension},
                {"ranks", bl_team_size(simulation->team)},
                {"epsilon", plan.epsilon},
                {"scheme.epsilon", plan.epsilon},
                {"time_step", plan.time_step},
                {"scheme.time_step", plan.time_step},
                {"momentum_z", solver->diagnostics->momentum[2]}};
  const bl_key key = bl_key_find(name);
  const size_t constant = bl_settings_find_constant(&problem->own.settings, name);
  *value = NAN;
  if (key < BL_KEY_COUNT) *value = problem->number[key];
  if (constant < problem->own.settings.constant_count) *value = problem->values.constants[constant];
  for (size_t i = 0; i < sizeof others / sizeof *others; i++)
    if (strcmp(name, others[i].name) == 0) *value = others[i].value;
  barolag_array columns[BL_MOST_DIAGNOSTICS];
  for (int i = bl_simulation_diagnostics(simulation, columns); i-- > 0;)
    if (strcmp(name, columns[i].name) == 0) *value = bl_array_number(&columns[i]);
  for (int k = 0; isnan(*value) && k < bl_count_passages(&simulation->state); k++) {
    char known[BL_PASSAGE_NAME];
    const double *found = bl_find_passage(&simulation->state, k, known);
    if (strcmp(name, known) == 0) *value = *found;
  }
  return !isnan(*value);
}

barolag_status barolag_simulation_value(barolag_simulation *simulation, const char *name,
                                        double *value) {
  BL_TRY(bl_simulation_check(simulation, false));
  if (!name || !value)
    return BL_FAIL(&simulation->error, BAROLAG_ERROR_INPUT, "the name or the value is NULL");
  if (find_value(simulation, name, value)) return BAROLAG_OK;
  return BL_FAIL(&simulation->error, BAROLAG_ERROR_INPUT, "this simulation has no number named %s",
                 bl_text_excerpt(name).text);
}

const char *barolag_simulation_diagnostic_at(const barolag_simulation *simulation, size_t index) {
  barolag_array columns[BL_MOST_DIAGNOSTICS];
  if (!simulation || !simulation->state.solver) return NULL;
  return index < (size_t)bl_simulation_diagnostics(simulation, columns) ? columns[index].name
                                                                        : NULL;
}

const char *barolag_simulation_warning_at(barolag_simulation *simulation, size_t index) {
  if (!simulation || !simulation->state.solver) return NULL;
  const bool wants_threads = (simulation->threads || getenv("OMP_NUM_THREADS")) &&
                             bl_resolve_threads(simulation->threads) > 1;
  if (wants_threads && must_forgo_threads(simulation) && index-- == 0)
    return "MPI granted only MPI_THREAD_SINGLE, so each rank uses one thread; start MPI with "
           "MPI_Init_thread and MPI_THREAD_FUNNELED";
  const bl_solver *solver = simulation->state.solver;
  bl_read_warnings(solver->warnings, solver->settings->could_be_flood, &simulation->warnings);
  return bl_problem_warning_at(simulation->state.problem, &simulation->warnings, index);
}

/* A callback that failed may do better when it is asked again. */
static bool has_whole_bed(const barolag_mesh *mesh) {
  const barolag_array *bed = barolag_mesh_array(mesh, "bed");
  for (int64_t i = 0; bed && i < bed->tuples; i++)
    if (isnan(((const double *)bed->values)[i])) return false;
  return true;
}

static barolag_status build_mesh(barolag_simulation *simulation, barolag_channel channel,
                                 const barolag_mesh **mesh) {
  const bl_state *state = &simulation->state;
  bl_error *error = &simulation->error;
  bl_mesh_builder **builder = &simulation->builders[channel];
  if (!*builder && !(*builder = bl_mesh_builder_create(channel))) return BL_OUT_OF_MEMORY(error);
  const double epsilon = bl_solver_plan(state->solver).epsilon;
  const int64_t dimension = state->problem->domain->dimension;
  bl_buffer *text = &simulation->case_text;
  if (!text->size || text->out_of_memory) {
    bl_buffer_clear(text);
    bl_problem_print_case(state->problem, state->is_diagram ? NAN : epsilon, text);
    BL_TRY(bl_buffer_check(text, error));
  }
  const int passages = bl_count_passages(state);
  barolag_array *fields = NULL;
  char(*names)[BL_PASSAGE_NAME] = NULL;
  if (!BL_RESIZE(fields, BL_MOST_DIAGNOSTICS + 2 + passages) || !BL_RESIZE(names, passages + 1))
    return free(fields), BL_OUT_OF_MEMORY(error);
  int count = bl_simulation_diagnostics(simulation, fields);
  fields[count++] = scalar("dimension", BAROLAG_INT64, &dimension);
  fields[count++] = scalar("case", BAROLAG_TEXT, text->bytes);
  for (int k = 0; k < passages; k++)
    fields[count++] = scalar(names[k], BAROLAG_FLOAT64, bl_find_passage(state, k, names[k]));
  const bl_mesh_extras extras = {bed_of(state), &state->gauges, &state->maps, count, fields};
  const barolag_status status = bl_mesh_build(*builder, state->solver, &extras, mesh, error);
  free(fields);
  free(names);
  return status;
}

barolag_status barolag_simulation_mesh(barolag_simulation *simulation, barolag_channel channel,
                                       const barolag_mesh **mesh) {
  if (mesh) *mesh = NULL;
  BL_TRY(bl_simulation_check(simulation, false));
  if (!mesh || (unsigned)channel >= BL_CHANNEL_COUNT)
    return BL_FAIL(&simulation->error, BAROLAG_ERROR_INPUT,
                   "there is no channel %d, or no place for its mesh", (int)channel);
  *mesh = simulation->meshes[channel];
  if (*mesh) return BAROLAG_OK;
  bl_team *team = BL_SHARED_CHANNELS >> channel & 1 ? simulation->team : NULL;
  barolag_status status = build_mesh(simulation, channel, mesh);
  if (status != BAROLAG_OK) bl_team_break(team);
  const bool is_final = !bl_team_any(team, !has_whole_bed(*mesh));
  status = bl_team_settle(team, status, &simulation->error);
  if (status != BAROLAG_OK) *mesh = NULL;
  if (is_final)
    simulation->meshes[channel] = *mesh;
  else
    bl_mesh_builder_forget_terrain(simulation->builders[channel]);
  return status;
}

const barolag_array *barolag_mesh_array(const barolag_mesh *mesh, const char *name) {
  for (int i = 0; mesh && name && i < mesh->array_count; i++)
    if (strcmp(mesh->arrays[i].name, name) == 0) return &mesh->arrays[i];
  return NULL;
}
