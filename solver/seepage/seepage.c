/* The implicit finite volumes, behind the interface of all schemes. */
#include "seepage/seepage.h"

#include "seepage/parts.h"

/* A preview of this many takes a fraction of a second. */
static const size_t previewed_cells = 40000;

/* Measured peaks, with a margin. Each rank has the whole tiling. */
static double expected_bytes(const bl_flow_settings *settings) {
  const double own = (settings->domain->dimension == 2 ? 800 : 1000) +
                     (settings->potential.value ? 170 : 0) +
                     (settings->tracer_count ? 140 + 16 * settings->tracer_count : 0);
  return 2e7 + (double)settings->particle_count * (own / bl_team_size(settings->team) +
                                                   (settings->domain->dimension == 2 ? 400 : 20));
}

static bl_plan plan(const bl_solver *solver, size_t total_count) {
  const bl_seepage *seepage = (const bl_seepage *)solver;
  const bl_flow_settings *s = &seepage->settings;
  (void)total_count;
  const double step = bl_min(seepage->next_step < 1e200 ? seepage->next_step : INFINITY,
                             s->time_step > 0 ? s->time_step : INFINITY);
  return (bl_plan){
      0,
      step,
      expected_bytes(s),
      {{"integrator", "finite-volume",
        "fixed cells, with implicit steps that are chosen by their error"},
       {s->well_count ? "cells" : NULL, "finer about the wells", "the pressure bends most there"}}};
}

static barolag_status preview(const bl_flow_settings *settings, bl_plan *found,
                              bl_warnings *warnings, bl_error *error) {
  bl_flow_settings fewer = *settings;
  BL_TRY(bl_check_particle_count(settings->particle_count, error));
  if (fewer.particle_count > previewed_cells)
    fewer.particle_count = previewed_cells, fewer.section_count = 0, fewer.section_point_count = 0;
  bl_seepage *seepage = NULL;
  const barolag_status status = bl_seepage_start(&seepage, &fewer, error);
  if (status == BAROLAG_OK) {
    *found = plan(&seepage->solver, 0);
    found->bytes = expected_bytes(settings);
    if (fewer.particle_count < settings->particle_count)
      bl_forget_warnings_of_count(seepage->warnings);
    bl_read_warnings(seepage->warnings, false, warnings);
  }
  bl_seepage_destroy(seepage);
  return status;
}

static barolag_status create(bl_solver **solver, const bl_flow_settings *settings,
                             const bl_saved_part *parts, int count, bl_error *error) {
  bl_seepage *seepage = NULL;
  const barolag_status status = count ? bl_seepage_restore(&seepage, settings, parts, count, error)
                                      : bl_seepage_start(&seepage, settings, error);
  if (status != BAROLAG_OK) bl_seepage_destroy(seepage);
  if (status == BAROLAG_OK) seepage->solver.scheme = &bl_seepage_scheme;
  *solver = status == BAROLAG_OK ? &seepage->solver : NULL;
  return status;
}

static void destroy(bl_solver *solver) {
  bl_seepage_destroy((bl_seepage *)solver);
}

/* There is nothing to note, but steering that failed has to be undone. */
static barolag_status note_forces(bl_solver *solver, bl_error *error) {
  bl_seepage *seepage = (bl_seepage *)solver;
  BL_TRY(bl_solver_check_movable(solver, error));
  return seepage->has_doubtful_fields ? bl_seepage_settle(seepage, true, error) : BAROLAG_OK;
}

static barolag_status steer(bl_solver *solver, double friction, double viscosity, bl_error *error) {
  bl_seepage *seepage = (bl_seepage *)solver;
  BL_TRY(bl_check_damping(friction, viscosity, error));
  BL_TRY(bl_seepage_settle(seepage, true, error));
  bl_seepage_measure_energy(seepage);
  seepage->peak_change = 0;
  return BAROLAG_OK;
}

const bl_scheme bl_seepage_scheme = {expected_bytes,
                                     preview,
                                     create,
                                     destroy,
                                     plan,
                                     bl_seepage_step,
                                     note_forces,
                                     steer,
                                     bl_seepage_save,
                                     bl_list_cell_columns,
                                     bl_seepage_read,
                                     bl_seepage_read_ids,
                                     bl_seepage_visit_cell,
                                     NULL,
                                     bl_seepage_probe,
                                     bl_seepage_scan,
                                     bl_find_no_bed_rise,
                                     bl_seepage_fit_fields,
                                     bl_seepage_read_fields};
