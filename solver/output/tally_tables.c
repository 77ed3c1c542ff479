#include "output/tally_tables.h"

#include "formats/number.h"

static barolag_status open_table(bl_log *log, bl_path path, const char *header, double time,
                                 bl_error *error) {
  BL_TRY(bl_log_open(log, path.text, time, NULL, NULL, error));
  if (!log->column_count) bl_buffer_text(&log->text, header);
  return bl_log_write(log, error);
}

barolag_status bl_tally_tables_open(bl_tally_tables *tables, const bl_folder *folder,
                                    const bl_state *state, bl_error *error) {
  const bl_solver *solver = state->solver;
  const bl_flow_settings *s = solver->settings;
  const double time = solver->diagnostics->time;
  if (s->well_count || (solver->tallies && bl_settings_are_open(s)))
    BL_TRY(open_table(&tables->boundaries, bl_folder_file(folder, BL_BOUNDARIES_FILE),
                      "time,boundary,rate,total\n", time, error));
  if (s->well_count)
    BL_TRY(open_table(&tables->wells, bl_folder_file(folder, BL_WELLS_FILE),
                      state->gauges.bed ? "time,well,rate,total,density,pressure,surface\n"
                                        : "time,well,rate,total,density,pressure\n",
                      time, error));
  if (solver->tallies && s->section_count)
    BL_TRY(open_table(&tables->sections, bl_folder_file(folder, BL_SECTIONS_FILE),
                      "time,section,discharge,total\n", time, error));
  return BAROLAG_OK;
}

static void name_opening(const bl_opening *o, bl_buffer *text) {
  if (o->side >= 0)
    bl_buffer_printf(text, "%c%s", "xyz"[o->side / 2], o -> side % 2 ? "max" : "min");
  else if (o->first_edge == o->last_edge)
    bl_buffer_printf(text, "edges %d", o->first_edge);
  else
    bl_buffer_printf(text, "edges %d-%d", o->first_edge, o->last_edge);
}

static void begin_row(bl_buffer *text, const bl_solver *solver) {
  bl_buffer_number(text, solver->diagnostics->time);
  bl_buffer_text(text, ",");
}

static void end_row(bl_buffer *text, const double *numbers, int count) {
  for (int k = 0; k < count; k++) {
    bl_buffer_text(text, ",");
    bl_buffer_number(text, numbers[k]);
  }
  bl_buffer_text(text, "\n");
}

static void add_well(bl_tally_tables *tables, const bl_state *state, int well) {
  const bl_tally *tally = &state->solver->wells[well].tally;
  const bl_gauges *g = &state->gauges;
  const size_t k = g->count + (size_t)well;
  const double numbers[] = {tally->rate, tally->total, g->density[k], g->pressure[k],
                            g->surface[k]};
  begin_row(&tables->boundaries.text, state->solver);
  bl_buffer_printf(&tables->boundaries.text, "well %d", well);
  end_row(&tables->boundaries.text, numbers, 2);
  begin_row(&tables->wells.text, state->solver);
  bl_buffer_printf(&tables->wells.text, "%d", well);
  end_row(&tables->wells.text, numbers, g->bed ? 5 : 4);
}

barolag_status bl_tally_tables_add(bl_tally_tables *tables, const bl_state *state,
                                   bl_error *error) {
  const bl_solver *solver = state->solver;
  const bl_flow_settings *s = solver->settings;
  for (int k = 0; solver->tallies && k <= s->opening_count + s->section_count; k++) {
    const int section = k - s->opening_count - 1;
    if (section == -1 && !s->source.value) continue;
    bl_buffer *text = section < 0 ? &tables->boundaries.text : &tables->sections.text;
    begin_row(text, solver);
    if (section >= 0)
      bl_buffer_printf(text, "%d", section);
    else if (section == -1)
      bl_buffer_text(text, "source");
    else
      name_opening(&s->openings[k], text);
    end_row(text, (double[]){solver->tallies[k].rate, solver->tallies[k].total}, 2);
  }
  for (int k = 0; k < s->well_count; k++) add_well(tables, state, k);
  if (tables->boundaries.is_open) BL_TRY(bl_log_write(&tables->boundaries, error));
  if (tables->wells.is_open) BL_TRY(bl_log_write(&tables->wells, error));
  return tables->sections.is_open ? bl_log_write(&tables->sections, error) : BAROLAG_OK;
}

barolag_status bl_tally_tables_sync(const bl_tally_tables *tables, bl_error *error) {
  BL_TRY(bl_log_sync(&tables->boundaries, error));
  BL_TRY(bl_log_sync(&tables->wells, error));
  return bl_log_sync(&tables->sections, error);
}

void bl_tally_tables_close(bl_tally_tables *tables) {
  bl_log_close(&tables->boundaries);
  bl_log_close(&tables->sections);
  bl_log_close(&tables->wells);
}
