/* The particle scheme, behind the interface of all schemes. */
#include "flow/flow.h"

#include "flow/sampling/sampling.h"
#include "flow/storage/storage.h"

/* By dimension. A preview of this many takes about a second. */
static const size_t previewed_particles[4] = {0, 0, 20000, 5000};

/* Measured peaks, with a margin. */
static double expected_bytes(const bl_flow_settings *settings) {
  const double each = (settings->domain->dimension == 2 ? 700 : 2500) +
                      (settings->integrator == BL_CORRECTED ? 400 : 0);
  return 2e7 + (double)settings->particle_count * each / bl_team_size(settings->team);
}

static bl_plan plan(const bl_solver *solver, size_t total_count) {
  const bl_flow *flow = (const bl_flow *)solver;
  bl_flow_settings sized = flow->settings;
  sized.particle_count = total_count;
  bl_plan made = {flow->epsilon, bl_flow_find_step_limit(flow, (double)total_count).step,
                  .bytes = expected_bytes(&sized)};
  memcpy(made.choice, flow->choice, sizeof made.choice);
  return made;
}

/* Gives a flow the epsilon that it would have with the number of particles that was asked for. */
static void imagine_count(bl_flow *flow, const bl_flow_settings *given) {
  const double count = (double)given->particle_count;
  flow->settings.time_step = given->time_step;
  if (given->epsilon > 0) flow->epsilon = given->epsilon;
  if (!flow->count) return; /* the first fluid will set epsilon */
  const double finer = pow(flow->count / count, 2.0 / flow->dimension);
  flow->first_scales.squared_width *= finer;
  flow->first_scales.thin_layer *= finer;
  flow->first_scales.fronts.impact_rate /= finer;
  flow->rates.deformation = 0;
  if (given->epsilon == 0)
    flow->epsilon =
        flow->method.is_corrected
            ? bl_flow_wanted_epsilon(flow, &flow->first_scales)
            : bl_flow_classic_epsilon(flow, flow->diagnostics.mass / flow->typical_density, count);
  flow->next_epsilon = flow->epsilon;
  bl_forget_warnings_of_count(flow->warnings);
}

/* Many particles are judged from fewer, or if they are given, without their cells. */
static barolag_status start_preview(bl_flow **flow, const bl_flow_settings *settings,
                                    bl_error *error) {
  bl_flow_settings fewer = *settings;
  fewer.particle_count = previewed_particles[settings->domain->dimension];
  fewer.epsilon = fewer.time_step = 0;
  BL_TRY(bl_check_particle_count(settings->particle_count, error));
  BL_TRY(bl_flow_check_settings(settings, error));
  if (settings->particle_count <= fewer.particle_count)
    return bl_flow_start(flow, settings, true, error);
  if (settings->positions) {
    BL_TRY(bl_flow_allocate(flow, settings, settings->particle_count, error));
    BL_TRY(bl_flow_take_particles(*flow, settings, error));
    return bl_terms_update(*flow, error);
  }
  BL_TRY(bl_flow_start(flow, &fewer, true, error));
  if (settings->epsilon > 0)
    bl_flow_note_choice(*flow, "epsilon", "fixed", "scheme.epsilon gives it");
  imagine_count(*flow, settings);
  return bl_flow_check_step(*flow, error);
}

static barolag_status preview(const bl_flow_settings *settings, bl_plan *found,
                              bl_warnings *warnings, bl_error *error) {
  bl_flow *flow = NULL;
  const barolag_status status = start_preview(&flow, settings, error);
  if (status == BAROLAG_OK) {
    *found = plan(&flow->solver, settings->particle_count);
    bl_read_warnings(flow->warnings, settings->could_be_flood, warnings);
  }
  bl_flow_destroy(flow);
  return status;
}

static barolag_status create(bl_solver **solver, const bl_flow_settings *settings,
                             const bl_saved_part *parts, int count, bl_error *error) {
  bl_flow *flow = NULL;
  const barolag_status status = count ? bl_flow_restore(&flow, settings, parts, count, error)
                                      : bl_flow_start(&flow, settings, false, error);
  *solver = NULL;
  if (status != BAROLAG_OK) {
    bl_flow_destroy(flow);
    return status;
  }
  *solver = &flow->solver;
  flow->solver.scheme = &bl_particle_scheme;
  flow->solver.is_on_given_bed = !count && bl_flow_starts_on_given_bed(flow);
  return BAROLAG_OK;
}

static void destroy(bl_solver *solver) {
  bl_sampler_destroy(((bl_flow *)solver)->sampler);
  bl_flow_destroy((bl_flow *)solver);
}

static barolag_status note_forces(bl_solver *solver, bl_error *error) {
  BL_TRY(bl_solver_check_movable(solver, error));
  return bl_flow_note_forces((bl_flow *)solver, error);
}

static barolag_status steer(bl_solver *solver, double friction, double viscosity, bl_error *error) {
  bl_flow *flow = (bl_flow *)solver;
  BL_TRY(bl_check_damping(friction, viscosity, error));
  BL_TRY(bl_solver_check_movable(solver, error));
  BL_TRY(bl_flow_follow_forces(flow, error));
  flow->settings.friction = friction;
  flow->settings.viscosity = viscosity;
  flow->watch.peak_squared_speed = flow->watch.was_calm = 0;
  return BAROLAG_OK;
}

const bl_scheme bl_particle_scheme = {expected_bytes,
                                      preview,
                                      create,
                                      destroy,
                                      plan,
                                      bl_flow_step,
                                      note_forces,
                                      steer,
                                      bl_flow_save,
                                      bl_flow_list_columns,
                                      bl_flow_read,
                                      bl_flow_read_ids,
                                      bl_flow_visit_cell,
                                      bl_flow_sample,
                                      bl_flow_probe,
                                      bl_flow_scan,
                                      bl_flow_find_bed_rise,
                                      bl_flow_fit_fields,
                                      bl_flow_read_fields};
