/* summary.json and results.barolag */
#include <math.h>
#include <string.h>

#include "formats/number.h"
#include "formats/text.h"
#include "output/results.h"
#include "output/sizes.h"

static void begin_member(bl_buffer *json, int indentation, const char *name) {
  const bool first = json->size && json->bytes[json->size - 1] == '{';
  bl_buffer_printf(json, "%s\n%*s", first ? "" : ",", indentation, "");
  bl_buffer_json(json, name);
  bl_buffer_text(json, ": ");
}

static void add_number(bl_buffer *json, int indentation, const char *name, double value) {
  begin_member(json, indentation, name);
  bl_buffer_text(json, isfinite(value) ? bl_number_format(value).text : "null");
}

static void add_text(bl_buffer *json, int indentation, const char *name, const char *value) {
  begin_member(json, indentation, name);
  if (value && *value)
    bl_buffer_json(json, value);
  else
    bl_buffer_text(json, "null");
}

static void add_warnings(bl_buffer *json, const bl_problem *problem, const bl_solver *solver) {
  bl_warnings warnings;
  bl_read_warnings(solver->warnings, problem->flow.could_be_flood, &warnings);
  begin_member(json, 2, "warnings");
  bl_buffer_text(json, "[");
  size_t count = 0;
  for (const char *text; (text = bl_problem_warning_at(problem, &warnings, count)); count++) {
    bl_buffer_text(json, count ? ",\n    " : "\n    ");
    bl_buffer_json(json, text);
  }
  bl_buffer_text(json, count ? "\n  ]" : "]");
}

static void add_parameters(bl_buffer *json, const bl_problem *problem, bl_plan plan) {
  begin_member(json, 2, "parameters");
  bl_buffer_text(json, "{");
  for (size_t i = 0; i < problem->own.settings.constant_count; i++)
    add_number(json, 4, problem->own.settings.constants[i].name, problem->values.constants[i]);
  bl_buffer value = {0};
  for (bl_key key = 0; key < bl_settings_key_count(&problem->own.settings); key++) {
    if (bl_key_is_numeric(key)) {
      add_number(json, 4, bl_key_name(key),
                 key == BL_SCHEME_EPSILON     ? plan.epsilon
                 : key == BL_SCHEME_TIME_STEP ? plan.time_step
                                              : problem->number[key]);
      continue;
    }
    bl_buffer_clear(&value);
    bl_problem_print_value(problem, key, &value);
    json->out_of_memory |= value.out_of_memory;
    add_text(json, 4, bl_settings_name(&problem->own.settings, key), bl_buffer_string(&value));
  }
  bl_buffer_free(&value);
  bl_buffer_text(json, "\n  }");
}

static const char *name_fluid(const bl_problem *problem) {
  const bl_flow_settings *s = &problem->flow;
  if (bl_problem_is_shallow_water(problem)) return "shallow water";
  if (s->gradient_flow) return "gradient flow";
  return s->law.is_ceiling_alone || s->law.liquid_density > 0 ? "liquid" : "compressible";
}

barolag_status bl_results_write_contents(const bl_results *results, const bl_problem *problem,
                                         bl_error *error) {
  const unsigned channels = bl_saved_channels(problem, true) |
                            bl_ledger_channels(&results->ledger, 0, results->ledger.frame_count);
  bl_buffer json = {0};
  bl_buffer_text(&json, "{");
  add_text(&json, 2, "format", "barolag results");
  add_number(&json, 2, "version", 1);
  add_text(&json, 2, "barolag", barolag_version());
  add_number(&json, 2, "dimension", problem->domain->dimension);
  add_text(&json, 2, "fluid", name_fluid(problem));
  begin_member(&json, 2, "channels");
  bl_buffer_text(&json, "{");
  for (int channel = 0; channel < BL_CHANNEL_COUNT; channel++)
    if (channels >> channel & 1)
      add_text(&json, 4, barolag_channel_name(channel),
               bl_path_format("%s.pvd", barolag_channel_name(channel)).text);
  bl_buffer_text(&json, "\n  }");
  begin_member(&json, 2, "tables");
  bl_buffer_text(&json, "{");
  add_text(&json, 4, "diagnostics", BL_DIAGNOSTICS_FILE);
  if (problem->sampling.gauge_count || bl_folder_has(&results->folder, BL_GAUGES_FILE))
    add_text(&json, 4, "gauges", BL_GAUGES_FILE);
  if (bl_folder_has(&results->folder, BL_BOUNDARIES_FILE))
    add_text(&json, 4, "boundaries", BL_BOUNDARIES_FILE);
  if (bl_folder_has(&results->folder, BL_SECTIONS_FILE))
    add_text(&json, 4, "sections", BL_SECTIONS_FILE);
  if (bl_folder_has(&results->folder, BL_WELLS_FILE)) add_text(&json, 4, "wells", BL_WELLS_FILE);
  bl_buffer_text(&json, "\n  }");
  if (problem->sampling.pixels.columns) add_text(&json, 2, "maps", BL_MAPS_FILE);
  bl_buffer_text(&json, "\n}\n");
  const barolag_status status =
      bl_file_write(bl_folder_file(&results->folder, BL_CONTENTS_FILE).text, &json, error);
  bl_buffer_free(&json);
  return status;
}

bool bl_results_are_finished(const bl_results *results) {
  bl_buffer json = {0};
  bl_error unread;
  const bl_path path = bl_folder_file(&results->folder, BL_SUMMARY_FILE);
  const bool is_done = bl_folder_has(&results->folder, BL_FINAL_FILE) &&
                       bl_file_read(path.text, PTRDIFF_MAX, &json, &unread) == BAROLAG_OK &&
                       strstr(bl_buffer_string(&json), "\"outcome\": \"done\"");
  bl_buffer_free(&json);
  return is_done;
}

barolag_status bl_results_write_summary(const bl_results *results,
                                        const barolag_simulation *simulation, const char *outcome,
                                        bl_error *error) {
  if (bl_team_rank(results->team)) return bl_team_agree(results->team, BAROLAG_OK, error);
  const bl_solver *solver = simulation->state.solver;
  const bl_problem *problem = simulation->state.problem;
  const bl_plan plan = bl_solver_plan(solver);
  bl_buffer json = {0};
  bl_buffer_text(&json, "{");
  add_text(&json, 2, "version", barolag_version());
  add_text(&json, 2, "case", problem->own.settings.file);
  add_text(&json, 2, "outcome", outcome);
  add_number(&json, 2, "dimension", problem->domain->dimension);
  add_number(&json, 2, "particles", (double)(size_t)*solver->total_count);
  add_number(&json, 2, "steps", (double)solver->diagnostics->step);
  add_number(&json, 2, "time", solver->diagnostics->time);
  add_number(&json, 2, "epsilon", plan.epsilon);
  add_number(&json, 2, "time_step", plan.time_step);
  add_number(&json, 2, "threads", *solver->threads);
  add_number(&json, 2, "ranks", bl_team_size(results->team));
  add_number(&json, 2, "setup_seconds", results->ledger.setup_seconds);
  add_number(&json, 2, "step_seconds", results->ledger.step_seconds);
  add_number(&json, 2, "output_seconds", results->ledger.output_seconds);
  add_warnings(&json, problem, solver);
  add_parameters(&json, problem, plan);
  bl_buffer_text(&json, "\n}\n");
  const barolag_status status =
      bl_file_write(bl_folder_file(&results->folder, BL_SUMMARY_FILE).text, &json, error);
  bl_buffer_free(&json);
  return bl_team_agree(results->team, status, error);
}
