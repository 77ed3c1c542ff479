#include "cli/verify/trial.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "geometry/vector.h"
#include "support/memory.h"

static const struct {
  const char *name, *text;
} examples[] = {
#include "example_cases.inc"
};

static barolag_status case_result(bl_trial *trial, barolag_status status, bl_error *error) {
  return status ? BL_FAIL(error, status, "%s", barolag_case_message(trial->problem)) : status;
}

static barolag_status run_result(bl_trial *trial, barolag_status status, bl_error *error) {
  return status ? BL_FAIL(error, status, "%s", barolag_simulation_message(trial->simulation))
                : status;
}

barolag_status bl_trial_open(bl_trial *trial, const char *name, bl_error *error) {
  trial->problem = barolag_case_create();
  trial->simulation = barolag_simulation_create();
  if (!trial->problem || !trial->simulation) return BL_OUT_OF_MEMORY(error);
  for (size_t i = 0; i < sizeof examples / sizeof *examples; i++)
    if (strcmp(examples[i].name, name) == 0)
      return case_result(trial, barolag_case_read_text(trial->problem, examples[i].text, NULL),
                         error);
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "this build has no example %s.ini", name);
}

barolag_status bl_trial_set(bl_trial *trial, const char *name, const char *value, bl_error *error) {
  return case_result(trial, barolag_case_set(trial->problem, name, value), error);
}

barolag_status bl_trial_set_number(bl_trial *trial, const char *name, double value,
                                   bl_error *error) {
  char text[32];
  snprintf(text, sizeof text, "%.17g", value);
  return bl_trial_set(trial, name, text, error);
}

void bl_trial_close(bl_trial *trial) {
  barolag_simulation_destroy(trial->simulation);
  barolag_case_destroy(trial->problem);
  free(trial->first_position);
  free(trial->first_density);
  *trial = (bl_trial){0};
}

double bl_trial_value(const bl_trial *trial, const char *name) {
  double value = 0;
  return barolag_simulation_value(trial->simulation, name, &value) == BAROLAG_OK ? value : NAN;
}

static barolag_status observe(bl_trial *trial, bl_error *error) {
  const barolag_mesh *mesh = NULL;
  BL_TRY(run_result(
      trial, barolag_simulation_mesh(trial->simulation, BAROLAG_CHANNEL_PARTICLES, &mesh), error));
  trial->count = (size_t)mesh->point_count;
  trial->position = mesh->points;
  trial->mass = barolag_mesh_array(mesh, "mass")->values;
  trial->velocity = barolag_mesh_array(mesh, "velocity")->values;
  trial->barycenter = barolag_mesh_array(mesh, "barycenter")->values;
  trial->volume = barolag_mesh_array(mesh, "volume")->values;
  trial->pressure = barolag_mesh_array(mesh, "pressure")->values;
  trial->time = bl_trial_value(trial, "time");
  trial->total_mass = bl_trial_value(trial, "mass");

  BL_TRY(run_result(
      trial, barolag_simulation_mesh(trial->simulation, BAROLAG_CHANNEL_GAUGES, &mesh), error));
  trial->gauge_count = (size_t)mesh->point_count;
  trial->gauge = mesh->points;
  trial->gauge_density = trial->gauge_count ? barolag_mesh_array(mesh, "density")->values : NULL;
  if (trial->arrival == 0 && trial->gauge_count && trial->gauge_density[0] > 0)
    trial->arrival = trial->time;

  double sum = 0;
  for (size_t i = 0; i < trial->count; i++) {
    const double squared_speed = bl_dot(trial->velocity + 3 * i, trial->velocity + 3 * i);
    trial->fastest = bl_max(trial->fastest, sqrt(squared_speed));
    sum += trial->mass[i] * squared_speed;
  }
  trial->fastest_mean = bl_max(trial->fastest_mean, sqrt(sum / trial->total_mass));
  return BAROLAG_OK;
}

static double exact_density(const bl_trial *trial, size_t i) {
  return trial->exact->density(&trial->setting, trial->barycenter + 3 * i, trial->time);
}

barolag_status bl_trial_start(bl_trial *trial, bl_error *error) {
  BL_TRY(run_result(trial, barolag_simulation_start(trial->simulation, trial->problem), error));
  BL_TRY(observe(trial, error));
  if (!BL_RESIZE(trial->first_position, 3 * trial->count)) return BL_OUT_OF_MEMORY(error);
  memcpy(trial->first_position, trial->position, trial->count * sizeof(double[3]));

  bl_exact_setting *setting = &trial->setting;
  setting->dimension = (int)bl_trial_value(trial, "dimension");
  setting->start = trial->time;
  for (int i = 0; i < BL_MOST_EXACT_PARAMETERS && trial->exact->parameters[i]; i++) {
    const char *name = trial->exact->parameters[i];
    BL_TRY(run_result(trial, barolag_simulation_value(trial->simulation, name, &setting->value[i]),
                      error));
  }
  trial->first_mass = trial->total_mass;
  trial->first_kinetic_energy = bl_trial_value(trial, "kinetic_energy");
  if (!BL_RESIZE(trial->first_density, trial->count)) return BL_OUT_OF_MEMORY(error);
  for (size_t i = 0; trial->exact->density && i < trial->count; i++) {
    trial->first_density[i][0] = trial->mass[i] / trial->volume[i];
    trial->first_density[i][1] = exact_density(trial, i);
  }
  return BAROLAG_OK;
}

static void observe_exchange(bl_trial *trial, double earlier) {
  const double all = trial->first_mass + bl_trial_value(trial, "mass_in");
  const double out = bl_trial_value(trial, "mass_out"), left = out - trial->mass_out;
  trial->mass_out = out;
  trial->worst_budget = bl_max(trial->worst_budget, fabs(all - out - trial->total_mass) / all);
  if (!trial->exact->outflow) return;
  const double exact = trial->exact->outflow(&trial->setting, trial->time) -
                       trial->exact->outflow(&trial->setting, earlier);
  trial->worst_outflow = bl_max(trial->worst_outflow, fabs(left / exact - 1));
}

static void observe_swing(bl_trial *trial, double earlier) {
  const double before = trial->centre;
  trial->centre = -trial->exact->middle;
  for (size_t i = 0; i < trial->count; i++)
    trial->centre += trial->mass[i] * trial->barycenter[3 * i] / trial->total_mass;
  if (!(before * trial->centre < 0)) return;
  trial->last_swing = earlier + (trial->time - earlier) * before / (before - trial->centre);
  if (!trial->swings++) trial->first_swing = trial->last_swing;
}

static barolag_status advance(bl_trial *trial, double time, bl_error *error) {
  if (time <= trial->time) return BAROLAG_OK;
  BL_TRY(run_result(trial, barolag_simulation_advance(trial->simulation, time), error));
  const double earlier = trial->time;
  BL_TRY(observe(trial, error));
  observe_exchange(trial, earlier);
  observe_swing(trial, earlier);
  return BAROLAG_OK;
}

barolag_status bl_trial_run(bl_trial *trial, int threads, bl_error *error) {
  barolag_simulation_set_threads(trial->simulation, threads);
  BL_TRY(bl_trial_start(trial, error));

  size_t frames = 0;
  double *times = NULL;
  BL_TRY(case_result(trial, barolag_case_frame_times(trial->problem, NULL, 0, &frames), error));
  if (!BL_RESIZE(times, frames)) return BL_OUT_OF_MEMORY(error);
  barolag_status status =
      case_result(trial, barolag_case_frame_times(trial->problem, times, frames, &frames), error);
  for (size_t i = 0; i < frames && status == BAROLAG_OK; i++)
    status = advance(trial, times[i], error);
  free(times);
  return status ? status : advance(trial, bl_trial_value(trial, "time.end"), error);
}

static double width_of(const bl_trial *trial, size_t i) {
  return pow(trial->volume[i], 1.0 / trial->setting.dimension);
}

double bl_trial_cell_width(const bl_trial *trial) {
  double sum = 0;
  for (size_t i = 0; i < trial->count; i++) sum += trial->mass[i] * width_of(trial, i);
  return sum / trial->total_mass;
}

double bl_trial_density_variation(const bl_trial *trial) {
  double sum = 0;
  for (size_t i = 0; i < trial->count; i++) {
    double across[3] = {0, 0, 0}, x[3];
    for (int axis = 0; axis < trial->setting.dimension; axis++)
      for (int side = -1; side <= 1; side += 2) {
        memcpy(x, trial->barycenter + 3 * i, sizeof x);
        x[axis] += side * width_of(trial, i) / 2;
        across[axis] += side * trial->exact->density(&trial->setting, x, trial->time);
      }
    sum += trial->volume[i] * sqrt(bl_dot(across, across));
  }
  return sum / trial->total_mass;
}

double bl_trial_bore_variation(const bl_trial *trial) {
  const double way = bl_exact_bore(&trial->setting, trial->time).position -
                     bl_exact_bore(&trial->setting, 0).position;
  return bl_trial_density_variation(trial) * sqrt(way / bl_trial_cell_width(trial));
}

double bl_trial_density_error(const bl_trial *trial) {
  double sum = 0;
  for (size_t i = 0; i < trial->count; i++)
    sum += fabs(trial->mass[i] - trial->volume[i] * exact_density(trial, i));
  return sum / trial->total_mass;
}

double bl_trial_change_error(const bl_trial *trial) {
  double miss = 0, size = 0;
  for (size_t i = 0; i < trial->count; i++) {
    const double exact = exact_density(trial, i) - trial->first_density[i][1];
    miss += fabs(trial->mass[i] - trial->volume[i] * (trial->first_density[i][0] + exact));
    size += trial->volume[i] * fabs(exact);
  }
  return miss / size;
}

double bl_trial_wave_error(const bl_trial *trial) {
  double size = 0;
  for (size_t i = 0; i < trial->count; i++)
    size += trial->volume[i] * fabs(exact_density(trial, i) - 1);
  return bl_trial_density_error(trial) * trial->total_mass / size;
}

double bl_trial_budget_error(const bl_trial *trial) {
  return trial->worst_budget;
}

double bl_trial_outflow_error(const bl_trial *trial) {
  return trial->worst_outflow;
}

double bl_trial_reflection(const bl_trial *trial) {
  enum { STRIPS = 45 };
  const double strip_width = 0.2;
  double mass[STRIPS] = {0}, volume[STRIPS] = {0}, highest = 0;
  for (size_t i = 0; i < trial->count; i++) {
    const int strip = (int)(trial->barycenter[3 * i] / strip_width);
    if (strip >= STRIPS) continue;
    mass[strip] += trial->mass[i];
    volume[strip] += trial->volume[i];
  }
  for (int k = 0; k < STRIPS; k++) highest = fmax(highest, fabs(mass[k] / volume[k] - 1));
  return highest / trial->setting.value[0];
}

double bl_trial_run_up_error(const bl_trial *trial) {
  double highest = -INFINITY;
  for (size_t i = 0; i < trial->count; i++)
    highest = fmax(highest, bl_exact_beach_height(&trial->setting, trial->barycenter[3 * i]));
  return fabs(highest / bl_exact_run_up(&trial->setting) - 1);
}

double bl_trial_kinetic_error(const bl_trial *trial) {
  return fabs(bl_trial_value(trial, "kinetic_energy") / trial->first_kinetic_energy - 1);
}

double bl_trial_flow_error(const bl_trial *trial) {
  const double period = trial->exact->period;
  double sum = 0;
  for (size_t i = 0; i < trial->count; i++) {
    double exact[3], miss[3];
    memcpy(exact, trial->first_position + 3 * i, sizeof exact);
    trial->exact->move(&trial->setting, exact, trial->time);
    bl_subtract(trial->position + 3 * i, exact, miss);
    for (int k = 0; k < 3 && period > 0; k++) miss[k] = remainder(miss[k], period);
    sum += trial->mass[i] * bl_dot(miss, miss);
  }
  return sqrt(sum);
}

double bl_trial_position_error(const bl_trial *trial) {
  return bl_trial_flow_error(trial) / sqrt(trial->total_mass);
}

double bl_trial_energy_error(const bl_trial *trial) {
  return fabs(bl_trial_value(trial, "kinetic_energy") + bl_trial_value(trial, "internal_energy") -
              trial->exact->energy(trial->time));
}

/* The channel has unit width, so the bore is at the area that is over half way up its step. */
double bl_trial_front_error(const bl_trial *trial) {
  const bl_bore bore = bl_exact_bore(&trial->setting, trial->time);
  const double half_way = (bore.depth_behind + bore.depth_ahead) / 2;
  double area = 0;
  for (size_t i = 0; i < trial->count; i++)
    if (trial->mass[i] > half_way * trial->volume[i]) area += trial->volume[i];
  return fabs(area / bore.position - 1);
}

double bl_trial_mean_speed(const bl_trial *trial) {
  return trial->fastest_mean / bl_exact_wave_speed(&trial->setting);
}

double bl_trial_top_speed(const bl_trial *trial) {
  return trial->fastest / bl_exact_wave_speed(&trial->setting);
}

double bl_trial_distance(const bl_trial *trial, const bl_trial *other) {
  double sum = 0;
  for (size_t i = 0; i < trial->count; i++)
    sum += trial->mass[i] * bl_distance_squared(trial->position + 3 * i, other->position + 3 * i);
  return sqrt(sum / trial->total_mass);
}
