/* No formula foresees a run's size: the density's mesh grows tenfold where the fluid splashes, and
 * an open flow makes its own particles and steps. So the case is rehearsed with a quarter, a
 * sixteenth... of its particles, from the fewest up, until a budget of work is spent. */
#include "cli/forecast.h"

#include <math.h>
#include <stdlib.h>

#include "formats/bounds.h"
#include "output/map_files.h"
#include "output/sizes.h"

/* Work is counted, not timed, so that the forecast is the same on each machine. Its unit is a
 * particle's step in 2D, so this is a few seconds. The others are measured costs in that unit. */
static const double budget = 4e5;
static const double particle_work[4] = {[2] = 1, [3] = 12}, step_work = 30, wall_work = 1.5;
static const double open_factor = 2, steps_in_start = 8, work_per_byte = 1.0 / 400;
static const double cell_work = 0.04, cell_step_work = 3, cell_start_work = 3;

/* Of N, for the refined part of a mesh: measured from 0.6 in 2D to 0.95 in 3D. */
static const double usual_mesh_power = 0.85;

/* Fewer particles than this tell nothing of a flow. */
enum { LEAST_PARTICLES = 100, GROWTH = 4, SAMPLED_FRAMES = 8 };

typedef struct {
  const bl_problem *problem;
  size_t particles; /* that are asked for */
  double work, allowance, time;
  bool is_whole; /* it reached the end */
  bl_outlook seen;
  bl_solver *solver;
  bl_mesh_builder *builders[BL_CHANNEL_COUNT];
} rehearsal;

static bool has_cells(const bl_problem *problem) {
  return problem->flow.integrator == BL_FINITE_VOLUME;
}

static double work_of_step(const bl_problem *problem, size_t particles) {
  const bl_flow_settings *s = &problem->flow;
  if (has_cells(problem)) return cell_step_work + cell_work * (double)particles;
  return step_work + wall_work * (double)problem->region.points.count / 2 +
         (bl_settings_are_open(s) ? open_factor : 1) * particle_work[s->domain->dimension] *
             (double)particles;
}

static double bytes_of(const barolag_mesh *mesh) {
  const int64_t cells = mesh->cell_count;
  int64_t words = 3 * mesh->point_count + cells + (cells ? mesh->offsets[cells] : 0);
  if (cells && mesh->faces) words += cells + mesh->face_offsets[cells];
  for (int k = 0; k < mesh->array_count; k++)
    words += mesh->arrays[k].tuples * mesh->arrays[k].components;
  return (double)(words * (int64_t)sizeof(double) + cells);
}

/* The present state stands for the first frame, or else for a share of the later ones. */
static bool measure_meshes(rehearsal *r, bool is_first, double share) {
  const bl_problem *problem = r->problem;
  const unsigned channels = bl_saved_channels(problem, is_first) | 1U << BAROLAG_CHANNEL_PARTICLES;
  const bl_mesh_extras extras = {.bed = bl_problem_is_shallow_water(problem)
                                            ? bl_fields_get(problem->fields, BL_MODEL_BED)
                                            : NULL};
  for (int channel = 0; channel < BL_CHANNEL_COUNT; channel++) {
    if (!(channels >> channel & 1)) continue;
    const barolag_mesh *mesh = NULL;
    if (!r->builders[channel]) r->builders[channel] = bl_mesh_builder_create(channel);
    if (!r->builders[channel] || bl_mesh_build(r->builders[channel], r->solver, &extras, &mesh,
                                               &(bl_error){""}) != BAROLAG_OK)
      return false;
    const double bytes = bytes_of(mesh);
    r->work += work_per_byte * bytes;
    if (is_first) r->seen.mesh[channel].first = bytes;
    r->seen.mesh[channel].later += share * bytes;
    r->seen.mesh[channel].most = fmax(r->seen.mesh[channel].most, bytes);
  }
  return true;
}

/* False if the allowance is spent first, or a step fails. */
static bool advance(rehearsal *r, double until) {
  while (r->time < until) {
    if (r->work > r->allowance ||
        r->solver->scheme->step(r->solver, until, &(bl_error){""}) != BAROLAG_OK)
      return false;
    const size_t count = bl_solver_count(r->solver);
    r->time = r->solver->diagnostics->time;
    r->work += work_of_step(r->problem, count);
    r->seen.steps++;
    r->seen.last_particles = (double)count;
    r->seen.most_particles = fmax(r->seen.most_particles, (double)count);
  }
  return true;
}

/* If it ends early, its last state stands for the rest. */
static bool play(rehearsal *r) {
  const bl_schedule *schedule = &r->problem->schedule;
  const size_t frames = (size_t)schedule->frames;
  const size_t samples = frames > SAMPLED_FRAMES ? SAMPLED_FRAMES : frames + !frames;
  r->seen.first_particles = r->seen.last_particles = r->seen.most_particles =
      (double)bl_solver_count(r->solver);
  r->is_whole = true;
  if (!measure_meshes(r, true, 0)) return false;
  for (size_t k = 1; k <= samples && r->is_whole; k++) {
    r->is_whole = advance(r, k < samples ? bl_schedule_frame_time(schedule, k * frames / samples)
                                         : schedule->end);
    if (!measure_meshes(r, false, (double)(r->is_whole ? 1 : samples + 1 - k) / (double)samples))
      return false;
  }
  if (!r->is_whole && r->seen.steps > 0)
    r->seen.steps *= (schedule->end - schedule->start) / (r->time - schedule->start);
  return true;
}

/* A given epsilon keeps its ratio to the cells' squared width, which decides their shapes. */
static bool rehearse(rehearsal *r, bl_forecast *forecast) {
  bl_flow_settings settings = r->problem->flow;
  const bool has_all = r->particles == settings.particle_count;
  if (!has_all) {
    settings.epsilon *= pow((double)settings.particle_count / (double)r->particles,
                            2.0 / settings.domain->dimension);
    settings.time_step = 0;
    settings.particle_count = r->particles;
  }
  r->time = settings.start_time;
  r->work = has_cells(r->problem) ? cell_start_work * (double)r->particles
                                  : steps_in_start * work_of_step(r->problem, r->particles);
  if (bl_solver_create(&r->solver, &settings, NULL, 0, &(bl_error){""}) != BAROLAG_OK) return false;
  if (has_all) {
    forecast->plan = r->solver->scheme->plan(r->solver, r->particles);
    bl_read_warnings(r->solver->warnings, settings.could_be_flood, &forecast->warnings);
  }
  const bool has_played = play(r);
  for (int channel = 0; channel < BL_CHANNEL_COUNT; channel++)
    bl_mesh_builder_destroy(r->builders[channel]);
  r->solver->scheme->destroy(r->solver);
  return has_played;
}

/* Leaves the largest rehearsal, and the one before it. Where the walls cost more than the
 * particles, fewer of those would save nothing. */
static void climb(const bl_problem *problem, rehearsal done[2], bl_forecast *forecast) {
  const size_t all = problem->flow.particle_count;
  size_t divisor = 1;
  while (!problem->has_given_particles && all / divisor / GROWTH >= LEAST_PARTICLES &&
         work_of_step(problem, all / divisor) > 2 * work_of_step(problem, 0))
    divisor *= GROWTH;
  if (problem->has_given_particles && steps_in_start * work_of_step(problem, all) > budget) return;
  const double rise = GROWTH * pow(GROWTH, 1.0 / problem->domain->dimension);
  for (; divisor && rise * done[0].work < budget; divisor /= GROWTH) {
    rehearsal next = {problem, all / divisor, .allowance = 2 * budget};
    if (!rehearse(&next, forecast) || (done[0].is_whole && !next.is_whole)) return;
    done[1] = done[0];
    done[0] = next;
    if (!next.is_whole) return;
  }
}

/* A figure goes on by the power of N that two rehearsals show, up to 1. One alone shows none. */
static double extend(double value, double before, double ratio, double usual_power) {
  const double power = value > 0 && before > 0 ? log(value / before) / log(GROWTH) : usual_power;
  return value * pow(ratio, fmin(fmax(power, 0), 1));
}

/* Each particle has its plain share of a mesh. The rest comes from walls, shores and drops. */
static double extend_mesh(double bytes, double before, double plain, double ratio) {
  plain = fmin(plain, bytes);
  return plain * ratio + extend(bytes - plain, before - plain / GROWTH, ratio, usual_mesh_power);
}

static bl_outlook extrapolate(const bl_problem *problem, const rehearsal done[2]) {
  const bl_outlook *a = &done[0].seen, *b = &done[1].seen;
  const double ratio = (double)problem->flow.particle_count / (double)done[0].particles;
  const bl_outlook usual = bl_usual_outlook(problem);
  bl_outlook o = {extend(a->steps, b->steps, ratio, 1.0 / problem->domain->dimension),
                  ratio * a->first_particles, ratio * a->last_particles, ratio * a->most_particles,
                  .mesh = {{0}}};
  for (int channel = 0; channel < BL_CHANNEL_COUNT; channel++) {
    const double plain = usual.mesh[channel].most / usual.most_particles * a->most_particles;
    o.mesh[channel].first =
        extend_mesh(a->mesh[channel].first, b->mesh[channel].first, plain, ratio);
    o.mesh[channel].later =
        extend_mesh(a->mesh[channel].later, b->mesh[channel].later, plain, ratio);
    o.mesh[channel].most = extend_mesh(a->mesh[channel].most, b->mesh[channel].most, plain, ratio);
  }
  o.mesh[BAROLAG_CHANNEL_TERRAIN].first = o.mesh[BAROLAG_CHANNEL_TERRAIN].later =
      o.mesh[BAROLAG_CHANNEL_TERRAIN].most =
          fmax(a->mesh[BAROLAG_CHANNEL_TERRAIN].most, usual.mesh[BAROLAG_CHANNEL_TERRAIN].most);
  return o;
}

/* Steps land on the frames. */
static double count_steps(const bl_schedule *schedule, double step) {
  const double intervals = fmax((double)schedule->frames, 1), rounding = 1 - 1e-12;
  const double duration = schedule->end - schedule->start;
  return duration > 0 ? intervals * fmax(ceil(rounding * duration / intervals / step), 1) : 0;
}

static double flow_bytes(const bl_problem *problem, double particles) {
  bl_flow_settings sized = problem->flow;
  sized.particle_count = (size_t)particles;
  return bl_scheme_for(&sized)->expected_bytes(&sized);
}

/* `held` covers the inputs, the libraries, and the flow and meshes that the rehearsal has seen. */
static double foresee_memory(const bl_problem *problem, const bl_outlook *outlook,
                             const rehearsal *done, double held) {
  const bl_outlook *seen = &done->seen;
  const double scratch = 1.3; /* with what it takes to build a mesh */
  bl_outlook unseen = *outlook;
  for (int channel = 0; channel < BL_CHANNEL_COUNT; channel++)
    unseen.mesh[channel].most = scratch * (outlook->mesh[channel].most - seen->mesh[channel].most);
  const bool counts_dry = has_cells(problem);
  return held +
         flow_bytes(problem,
                    counts_dry ? (double)problem->flow.particle_count : outlook->most_particles) -
         flow_bytes(problem, counts_dry ? (double)done->particles : seen->most_particles) +
         bl_output_memory(problem, &unseen);
}

barolag_status bl_forecast_run(const bl_problem *problem, bl_forecast *forecast, bl_error *error) {
  *forecast = (bl_forecast){0};
  bl_map_files maps = {0};
  bl_map_files_prepare(&maps, problem, &(bl_error){""}); /* for GDAL's memory */
  bl_map_files_free(&maps);
  rehearsal done[2] = {{0}, {0}};
  climb(problem, done, forecast);
  const double held = bl_peak_memory();
  if (forecast->plan.bytes == 0)
    BL_TRY(bl_scheme_for(&problem->flow)
               ->preview(&problem->flow, &forecast->plan, &forecast->warnings, error));
  bl_outlook outlook = done[0].particles ? extrapolate(problem, done) : bl_usual_outlook(problem);
  const bl_schedule *schedule = &problem->schedule;
  const bool has_pace = outlook.steps > 0 && problem->flow.time_step == 0;
  outlook.steps = count_steps(schedule, has_pace ? (schedule->end - schedule->start) / outlook.steps
                                                 : forecast->plan.time_step);
  forecast->steps = outlook.steps;
  forecast->memory = foresee_memory(problem, &outlook, &done[0], held);
  forecast->disk = bl_output_disk(problem, &outlook);
  forecast->rehearsed_particles = done[0].particles;
  forecast->rehearsed_until = done[0].time;
  return BAROLAG_OK;
}
