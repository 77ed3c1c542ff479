#include "output/tally_tables.h"

#include "formats/number.h"

static barolag_status open_table(bl_log *log, bl_path path, const char *header, double time,
                                 bl_error *error) {
  BL_TRY(bl_log_open(log, path.text, time, NULL, NULL, error));
  if (!log->column_count) bl_buffer_text(&log->text, header);
  return bl_log_write(log, error);
}

barolag_status bl_tally_tables_open(bl_tally_tables *tables, const bl_folder *folder,
                                    const bl_solver *solver, bl_error *error) {
  const bl_flow_settings *s = solver->settings;
  const double time = solver->diagnostics->time;
  if (solver->tallies && (s->opening_count || s->source.value))
    BL_TRY(open_table(&tables->boundaries, bl_folder_file(folder, BL_BOUNDARIES_FILE),
                      "time,boundary,rate,total\n", time, error));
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

barolag_status bl_tally_tables_add(bl_tally_tables *tables, const bl_solver *solver,
                                   bl_error *error) {
  const bl_flow_settings *s = solver->settings;
  for (int k = 0; solver->tallies && k <= s->opening_count + s->section_count; k++) {
    const int section = k - s->opening_count - 1;
    if (section == -1 && !s->source.value) continue;
    bl_buffer *text = section < 0 ? &tables->boundaries.text : &tables->sections.text;
    bl_buffer_number(text, solver->diagnostics->time);
    bl_buffer_text(text, ",");
    if (section >= 0)
      bl_buffer_printf(text, "%d", section);
    else if (section == -1)
      bl_buffer_text(text, "source");
    else
      name_opening(&s->openings[k], text);
    bl_buffer_text(text, ",");
    bl_buffer_number(text, solver->tallies[k].rate);
    bl_buffer_text(text, ",");
    bl_buffer_number(text, solver->tallies[k].total);
    bl_buffer_text(text, "\n");
  }
  if (tables->boundaries.is_open) BL_TRY(bl_log_write(&tables->boundaries, error));
  return tables->sections.is_open ? bl_log_write(&tables->sections, error) : BAROLAG_OK;
}

barolag_status bl_tally_tables_sync(const bl_tally_tables *tables, bl_error *error) {
  BL_TRY(bl_log_sync(&tables->boundaries, error));
  return bl_log_sync(&tables->sections, error);
}

void bl_tally_tables_close(bl_tally_tables *tables) {
  bl_log_close(&tables->boundaries);
  bl_log_close(&tables->sections);
}
