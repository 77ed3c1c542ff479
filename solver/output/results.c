#include "output/results.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/number.h"
#include "formats/vtu.h"
#include "output/particle_file.h"
#include "output/sizes.h"

static bool is_first(const bl_results *results) {
  return bl_team_rank(results->team) == 0;
}

static barolag_status agree(const bl_results *results, barolag_status status, bl_error *error) {
  return bl_team_agree(results->team, status, error);
}

static barolag_status write_channel(const bl_results *results, barolag_channel channel,
                                    bl_error *error) {
  const bl_path frames = bl_folder_file(&results->folder, barolag_channel_name(channel));
  if (mkdir(frames.text, 0777) != 0 && errno != EEXIST)
    return bl_write_failure(frames.text, errno, error);
  const bl_path stem = bl_folder_file(&results->folder,
                                      bl_frame_stem(channel, results->ledger.frame_count - 1).text);
  const bl_path path = results->team
                           ? bl_path_format("%s_%d.vtu", stem.text, bl_team_rank(results->team))
                           : bl_path_format("%s.vtu", stem.text);
  BL_TRY(bl_vtu_write(path.text, results->meshes[channel], error));
  if (!results->team || !is_first(results)) return BAROLAG_OK;
  return bl_pvtu_write(bl_path_format("%s.pvtu", stem.text).text, strrchr(stem.text, '/') + 1,
                       bl_team_size(results->team), results->meshes[channel], error);
}

static barolag_status list_frames(bl_results *results, bool must, bl_error *error) {
  if (!is_first(results) || !(must || bl_listing_is_due(&results->listing))) return BAROLAG_OK;
  return bl_listing_update(&results->listing, &results->folder, &results->ledger, error);
}

/* A frame is listed only once all its channels are whole. */
static barolag_status complete_frame(bl_results *results, bl_error *error) {
  const bl_folder *folder = &results->folder;
  results->listing.whole = results->ledger.frame_count;
  const bool is_final = results->tables[1] != NULL;
  BL_TRY(agree(results, list_frames(results, is_final, error), error));
  for (int i = 0; i < 2; i++)
    if (results->tables[i])
      BL_TRY(bl_particles_write(results->team, bl_folder_file(folder, results->tables[i]).text,
                                results->meshes[BAROLAG_CHANNEL_PARTICLES], results->dimension,
                                error));
  return BAROLAG_OK;
}

static barolag_status write_saved(bl_results *results, bl_error *error) {
  for (int channel = 0; channel < BL_CHANNEL_COUNT; channel++)
    if (results->frame_channels >> channel & 1) BL_TRY(write_channel(results, channel, error));
  return results->team ? BAROLAG_OK : complete_frame(results, error);
}

static void *run_writer(void *context) {
  bl_results *results = context;
  results->status = write_saved(results, &results->error);
  atomic_store(&results->has_written, true);
  return NULL;
}

static void join_writer(bl_results *results) {
  if (results->has_thread) pthread_join(results->writer, NULL);
  results->has_thread = false;
}

barolag_status bl_results_wait(bl_results *results, bl_error *error) {
  join_writer(results);
  if (results->is_writing && results->team) {
    results->status = agree(results, results->status, &results->error);
    if (results->status == BAROLAG_OK) results->status = complete_frame(results, &results->error);
  }
  results->is_writing = false;
  if (results->status != BAROLAG_OK) *error = results->error;
  return results->status;
}

barolag_status bl_results_flush(bl_results *results, bl_error *error) {
  bl_error later;
  const barolag_status written = bl_results_wait(results, error);
  const barolag_status listed = list_frames(results, true, written ? &later : error);
  return written ? written : listed;
}

barolag_status bl_results_save(bl_results *results, barolag_simulation *simulation, int what,
                               bl_error *error) {
  const bl_problem *problem = simulation->state.problem;
  /* What is saved once is still owed if the run began under a release that lacked it. */
  const unsigned had = simulation->state.steering_count ? 1U << BAROLAG_CHANNEL_WALLS : ~0U;
  const unsigned wanted =
      bl_saved_channels(problem, false) |
      (bl_saved_channels(problem, true) &
       ~(had & bl_ledger_channels(&results->ledger, 0, results->ledger.frame_count)));
  const unsigned saved = what & BL_SAVE_FRAME ? wanted : 0;
  const unsigned needed = saved | (what & ~BL_SAVE_FRAME ? 1U << BAROLAG_CHANNEL_PARTICLES : 0);
  if (!needed) return BAROLAG_OK;
  BL_TRY(bl_results_wait(results, error));
  for (int channel = 0; channel < BL_CHANNEL_COUNT; channel++) {
    if (!(needed >> channel & 1)) continue;
    const barolag_status status =
        barolag_simulation_mesh(simulation, channel, &results->meshes[channel]);
    if (status != BAROLAG_OK) *error = simulation->error;
    BL_TRY(agree(results, status, error));
  }
  const bl_frame frame = {simulation->state.solver->diagnostics->time, saved,
                          results->team != NULL};
  if (saved) BL_TRY(bl_ledger_add_frame(&results->ledger, frame, error));
  results->frame_channels = saved;
  results->tables[0] = what & BL_SAVE_INITIAL ? BL_INITIAL_FILE : NULL;
  results->tables[1] = what & BL_SAVE_FINAL ? BL_FINAL_FILE : NULL;
  results->dimension = problem->domain->dimension;
  atomic_store(&results->has_written, false);
  results->is_writing = true;
  results->has_thread = !bl_team_standing(results->team).forbids_threads &&
                        pthread_create(&results->writer, NULL, run_writer, results) == 0;
  if (!results->has_thread) run_writer(results);
  return BAROLAG_OK;
}

/* A table that an earlier release began keeps its fewer columns. */
static barolag_status write_diagnostics(bl_log *log, const barolag_simulation *simulation,
                                        bool is_header, bl_error *error) {
  barolag_array columns[BL_MOST_DIAGNOSTICS];
  int count = bl_simulation_diagnostics(simulation, columns);
  if (log->column_count > 0 && log->column_count < count) count = log->column_count;
  for (int i = 0; i < count; i++) {
    if (is_header)
      bl_buffer_text(&log->text, columns[i].name);
    else
      bl_buffer_number(&log->text, bl_array_number(&columns[i]));
    bl_buffer_text(&log->text, i + 1 < count ? "," : "\n");
  }
  return bl_log_write(log, error);
}

/* They keep their rows up to the present state. */
static barolag_status open_logs(bl_results *results, const barolag_simulation *simulation,
                                bl_error *error) {
  const bl_folder *folder = &results->folder;
  const bl_state *state = &simulation->state;
  const bl_diagnostics *now = state->solver->diagnostics;
  BL_TRY(bl_log_open(&results->diagnostics, bl_folder_file(folder, BL_DIAGNOSTICS_FILE).text,
                     (double)now->step, NULL, NULL, error));
  if (!results->diagnostics.column_count)
    BL_TRY(write_diagnostics(&results->diagnostics, simulation, true, error));
  BL_TRY(bl_gauge_table_open(&results->gauges, folder, state, error));
  BL_TRY(bl_tally_tables_open(&results->tallies, folder, state, error));
  return bl_results_write_contents(results, state->problem, error);
}

barolag_status bl_results_begin(bl_results *results, const barolag_simulation *simulation,
                                bl_error *error) {
  barolag_status status = is_first(results) ? bl_folder_clear(&results->folder, error) : BAROLAG_OK;
  if (status == BAROLAG_OK && is_first(results)) status = open_logs(results, simulation, error);
  return agree(results, status, error);
}

static barolag_status write_steering(bl_results *results, const barolag_simulation *simulation,
                                     bl_error *error) {
  const bl_state *state = &simulation->state;
  if (state->steering_count == results->steering_written) return BAROLAG_OK;
  bl_buffer text = {0};
  bl_buffer_text(&text, "step,time,name,value\n");
  for (size_t i = 0; i < state->steering_count; i++)
    bl_buffer_printf(&text, "%" PRId64 ",%.17g,%s,%s\n", state->steering[i].step,
                     state->steering[i].time, state->steering[i].name,
                     bl_number_format(state->steering[i].value).text);
  const barolag_status status =
      bl_file_write(bl_folder_file(&results->folder, BL_STEERING_FILE).text, &text, error);
  bl_buffer_free(&text);
  results->steering_written = state->steering_count;
  return status;
}

static barolag_status rewind_files(bl_results *results, const barolag_simulation *simulation,
                                   const char **incomplete, bl_error *error) {
  const bl_folder *folder = &results->folder;
  BL_TRY(bl_folder_remove(folder, BL_SUMMARY_FILE, error));
  BL_TRY(bl_folder_remove(folder, BL_FINAL_FILE, error));
  BL_TRY(bl_folder_remove_maps(folder, error));
  BL_TRY(bl_listing_restore(&results->listing, folder, &results->ledger, error));
  BL_TRY(bl_folder_remove_frames(folder, results->ledger.frame_count, error));
  if (!simulation->state.steering_count) BL_TRY(bl_folder_remove(folder, BL_STEERING_FILE, error));
  BL_TRY(write_steering(results, simulation, error));
  BL_TRY(open_logs(results, simulation, error));
  const int64_t states = simulation->state.solver->diagnostics->step + 1;
  if (results->gauges.lacks_rows) *incomplete = BL_GAUGES_FILE;
  if (results->diagnostics.rows_kept != states) *incomplete = BL_DIAGNOSTICS_FILE;
  return BAROLAG_OK;
}

barolag_status bl_results_rewind(bl_results *results, const barolag_simulation *simulation,
                                 const char **incomplete, bl_error *error) {
  return agree(
      results,
      is_first(results) ? rewind_files(results, simulation, incomplete, error) : BAROLAG_OK, error);
}

barolag_status bl_results_add_step(bl_results *results, const barolag_simulation *simulation,
                                   bl_error *error) {
  if (results->is_writing && !bl_team_any(results->team, !atomic_load(&results->has_written)))
    BL_TRY(bl_results_wait(results, error));
  if (!is_first(results)) return agree(results, BAROLAG_OK, error);
  /* The gauges go first, so that a reader who sees a step has its gauges too. */
  barolag_status status = bl_gauge_table_add(&results->gauges, &simulation->state, error);
  if (status == BAROLAG_OK)
    status = bl_tally_tables_add(&results->tallies, &simulation->state, error);
  if (status == BAROLAG_OK)
    status = write_diagnostics(&results->diagnostics, simulation, false, error);
  if (status == BAROLAG_OK && !results->is_writing) status = list_frames(results, false, error);
  return agree(results, status, error);
}

barolag_status bl_results_write_steering(bl_results *results, const barolag_simulation *simulation,
                                         bl_error *error) {
  return agree(results, is_first(results) ? write_steering(results, simulation, error) : BAROLAG_OK,
               error);
}

barolag_status bl_results_checkpoint(bl_results *results, barolag_simulation *simulation,
                                     bl_error *error) {
  BL_TRY(bl_results_wait(results, error));
  barolag_status status = bl_log_sync(&results->diagnostics, error);
  if (status == BAROLAG_OK) status = bl_tally_tables_sync(&results->tallies, error);
  BL_TRY(agree(results, status == BAROLAG_OK ? bl_log_sync(&results->gauges.log, error) : status,
               error));
  for (int channel = 0; is_first(results) && channel < BL_CHANNEL_COUNT; channel++)
    if (bl_channel_is_savable(channel))
      bl_folder_sync(bl_folder_file(&results->folder, barolag_channel_name(channel)).text);
  return bl_checkpoint_write(&results->folder, &results->ledger, simulation, error);
}

void bl_results_close(bl_results *results) {
  join_writer(results);
  bl_log_close(&results->diagnostics);
  bl_gauge_table_close(&results->gauges);
  bl_tally_tables_close(&results->tallies);
  bl_map_files_free(&results->maps);
  bl_ledger_free(&results->ledger);
  bl_folder_close(&results->folder);
}
