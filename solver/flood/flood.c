/* The finite-volume scheme, behind the interface of all schemes. */
#include "flood/flood.h"

#include "flood/parts.h"

/* A preview of this many takes a fraction of a second. */
static const size_t previewed_cells = 40000;

/* Measured peaks, with a margin. Each rank has all the cells. */
static double expected_bytes(const bl_flow_settings *settings) {
  return 2e7 + (double)settings->particle_count *
                   ((settings->bed.value ? 740 : 600) + 90 * settings->tracer_count);
}

static bl_plan plan(const bl_solver *solver, size_t total_count) {
  const bl_flood *flood = (const bl_flood *)solver;
  const bl_flow_settings *s = &flood->settings;
  (void)total_count;
  const double step =
      bl_min(bl_flood_least_step(flood), s->time_step > 0 ? s->time_step : INFINITY);
  return (bl_plan){0,
                   step,
                   expected_bytes(s),
                   {{"integrator", "finite-volume", "fixed cells, with steps of their own"},
                    {"terrain", flood->ground ? "within the cells" : "flat",
                     flood->ground ? "the bed varies" : "the bed is even"}}};
}

static barolag_status preview(const bl_flow_settings *settings, bl_plan *found,
                              bl_warnings *warnings, bl_error *error) {
  bl_flow_settings fewer = *settings;
  BL_TRY(bl_check_particle_count(settings->particle_count, error));
  if (fewer.particle_count > previewed_cells)
    fewer.particle_count = previewed_cells, fewer.culvert_count = fewer.section_count = 0,
    fewer.section_point_count = 0;
  bl_flood *flood = NULL;
  const barolag_status status = bl_flood_start(&flood, &fewer, error);
  if (status == BAROLAG_OK) {
    *found = plan(&flood->solver, 0);
    found->time_step *= sqrt((double)fewer.particle_count / (double)settings->particle_count);
    found->bytes = expected_bytes(settings);
    bl_read_warnings(flood->warnings, false, warnings);
  }
  bl_flood_destroy(flood);
  return status;
}

static barolag_status create(bl_solver **solver, const bl_flow_settings *settings,
                             const bl_saved_part *parts, int count, bl_error *error) {
  bl_flood *flood = NULL;
  const barolag_status status = count ? bl_flood_restore(&flood, settings, parts, count, error)
                                      : bl_flood_start(&flood, settings, error);
  if (status != BAROLAG_OK) bl_flood_destroy(flood);
  if (status == BAROLAG_OK) flood->solver.scheme = &bl_flood_scheme;
  *solver = status == BAROLAG_OK ? &flood->solver : NULL;
  return status;
}

static void destroy(bl_solver *solver) {
  bl_flood_destroy((bl_flood *)solver);
}

static barolag_status read_fields_anew(bl_flood *flood, bl_error *error) {
  const double now = flood->diagnostics.time;
  flood->has_doubtful_fields = true;
  BL_TRY(bl_flood_survey(flood, BL_SURVEY_ALL, now, error));
  BL_TRY(bl_flood_read_coefficients(flood, now, true, error));
  BL_TRY(bl_flood_place_culverts(flood, error));
  for (int k = 0; k <= flood->settings.opening_count; k++) flood->spans[k].duration = 0;
  bl_flood_find_falls(flood);
  bl_flood_settle(flood);
  if (!bl_flood_complete(flood, flood->pace, sizeof *flood->pace)) return BL_OUT_OF_MEMORY(error);
  bl_flood_add_up(flood);
  flood->has_doubtful_fields = false;
  return BAROLAG_OK;
}

/* There is nothing to note, but steering that failed has to be undone. */
static barolag_status note_forces(bl_solver *solver, bl_error *error) {
  bl_flood *flood = (bl_flood *)solver;
  if (!flood->has_doubtful_fields) return bl_solver_check_movable(solver, error);
  const barolag_status status = read_fields_anew(flood, error);
  solver->is_stale = status != BAROLAG_OK;
  return status;
}

static barolag_status steer(bl_solver *solver, double friction, double viscosity, bl_error *error) {
  bl_flood *flood = (bl_flood *)solver;
  BL_TRY(bl_check_damping(friction, viscosity, error));
  const double before = flood->settings.friction;
  flood->settings.friction = friction;
  const barolag_status status = read_fields_anew(flood, error);
  if (status != BAROLAG_OK) flood->settings.friction = before;
  return status;
}

const bl_scheme bl_flood_scheme = {expected_bytes,
                                   preview,
                                   create,
                                   destroy,
                                   plan,
                                   bl_flood_step,
                                   note_forces,
                                   steer,
                                   bl_flood_save,
                                   bl_list_cell_columns,
                                   bl_flood_read,
                                   bl_flood_read_ids,
                                   bl_flood_visit_cell,
                                   NULL,
                                   bl_flood_probe,
                                   bl_flood_scan,
                                   bl_find_no_bed_rise,
                                   bl_flood_fit_fields,
                                   bl_flood_read_fields};
