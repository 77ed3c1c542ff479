#include "output/results.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/number.h"
#include "formats/vtu.h"
#include "output/particle_file.h"

enum { TERRAIN = 1 << BAROLAG_CHANNEL_TERRAIN };

static bool is_first(const bl_results *results) {
  return bl_team_rank(results->team) == 0;
}

static barolag_status agree(const bl_results *results, barolag_status status, bl_error *error) {
  return bl_team_agree(results->team, status, error);
}

static barolag_status write_series(const bl_results *results, barolag_channel channel,
                                   bl_error *error) {
  const bl_path name = bl_path_format("%s.pvd", bl_channel_name(channel));
  bl_buffer xml = {0};
  bl_buffer_text(&xml, "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n"
                       "<Collection>\n");
  bool any = false;
  for (size_t i = 0; i < results->ledger.frame_count; i++) {
    const bl_frame frame = results->ledger.frames[i];
    if (!(frame.channels >> channel & 1)) continue;
    bl_buffer_printf(&xml, "<DataSet timestep=\"%.17g\" part=\"0\" file=\"%s.%s\"/>\n", frame.time,
                     bl_frame_stem(channel, i).text,
                     frame.channels & BL_IN_PIECES ? "pvtu" : "vtu");
    any = true;
  }
  bl_buffer_text(&xml, "</Collection>\n</VTKFile>\n");
  const barolag_status status =
      any ? bl_file_write(bl_folder_file(&results->folder, name.text).text, &xml, error)
          : bl_folder_remove(&results->folder, name.text, error);
  bl_buffer_free(&xml);
  return status;
}

static barolag_status write_own_piece(const bl_results *results, barolag_channel channel,
                                      const char *stem, bl_error *error) {
  const bl_path frames = bl_folder_file(&results->folder, bl_channel_name(channel));
  if (mkdir(frames.text, 0777) != 0 && errno != EEXIST)
    return bl_write_failure(frames.text, errno, error);
  const bl_path path = results->team
                           ? bl_path_format("%s_%d.vtu", stem, bl_team_rank(results->team))
                           : bl_path_format("%s.vtu", stem);
  return bl_vtu_write(path.text, results->meshes[channel], error);
}

static barolag_status name_frame(const bl_results *results, barolag_channel channel,
                                 const char *stem, bl_error *error) {
  if (results->team)
    BL_TRY(bl_pvtu_write(bl_path_format("%s.pvtu", stem).text, strrchr(stem, '/') + 1,
                         bl_team_size(results->team), results->meshes[channel], error));
  return write_series(results, channel, error);
}

/* A series names a frame only once the frame is whole. */
static barolag_status write_saved(const bl_results *results, bl_error *error) {
  const bl_folder *folder = &results->folder;
  for (int channel = 0; channel < BL_CHANNEL_COUNT; channel++) {
    if (!(results->frame_channels >> channel & 1)) continue;
    const bl_path stem =
        bl_folder_file(folder, bl_frame_stem(channel, results->ledger.frame_count - 1).text);
    BL_TRY(agree(results, write_own_piece(results, channel, stem.text, error), error));
    BL_TRY(agree(results,
                 is_first(results) ? name_frame(results, channel, stem.text, error) : BAROLAG_OK,
                 error));
  }
  for (int i = 0; i < 2; i++)
    if (results->tables[i])
      BL_TRY(bl_particles_write(results->team, bl_folder_file(folder, results->tables[i]).text,
                                results->meshes[BAROLAG_CHANNEL_PARTICLES], results->dimension,
                                error));
  return BAROLAG_OK;
}

static void *run_writer(void *context) {
  bl_results *results = context;
  results->status = write_saved(results, &results->error);
  atomic_store(&results->has_written, true);
  return NULL;
}

barolag_status bl_results_wait(bl_results *results, bl_error *error) {
  if (results->is_writing) pthread_join(results->writer, NULL);
  results->is_writing = false;
  if (results->status != BAROLAG_OK) *error = results->error;
  return results->status;
}

/* A bed goes with the usual channels. */
static unsigned channels_of(const bl_problem *problem) {
  const bool adds_bed = bl_fields_get(problem->fields, BL_MODEL_BED)->value &&
                        !bl_settings_has(&problem->own.settings, BL_OUTPUT_CHANNELS);
  return problem->schedule.frames ? problem->words[BL_OUTPUT_CHANNELS] | (adds_bed ? TERRAIN : 0)
                                  : 0;
}

/* A series of one frame shows at all times, so a steady bed is saved once. */
static unsigned later_channels_of(const bl_problem *problem) {
  return channels_of(problem) &
         ~(bl_fields_get(problem->fields, BL_MODEL_BED)->depends_on_time ? 0U : TERRAIN);
}

barolag_status bl_results_save(bl_results *results, barolag_simulation *simulation, int what,
                               bl_error *error) {
  const bl_problem *problem = simulation->state.problem;
  const bool is_all_new = !results->ledger.frame_count || simulation->state.steering_count;
  const unsigned wanted = is_all_new ? channels_of(problem) : later_channels_of(problem);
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
  const bl_frame frame = {bl_flow_diagnostics(simulation->state.flow)->time,
                          saved | (results->team ? BL_IN_PIECES : 0)};
  if (saved) BL_TRY(bl_ledger_add_frame(&results->ledger, frame, error));
  results->frame_channels = saved;
  results->tables[0] = what & BL_SAVE_INITIAL ? BL_INITIAL_FILE : NULL;
  results->tables[1] = what & BL_SAVE_FINAL ? BL_FINAL_FILE : NULL;
  results->dimension = problem->domain->dimension;
  if (results->team) return write_saved(results, error);
  atomic_store(&results->has_written, false);
  results->is_writing = pthread_create(&results->writer, NULL, run_writer, results) == 0;
  if (!results->is_writing) run_writer(results);
  return BAROLAG_OK;
}

static barolag_status diagnostics_failure(const bl_results *results, int cause, bl_error *error) {
  return bl_write_failure(bl_folder_file(&results->folder, BL_DIAGNOSTICS_FILE).text, cause, error);
}

static barolag_status write_row(bl_results *results, const barolag_simulation *simulation,
                                bool is_header, bl_error *error) {
  barolag_array columns[BL_MOST_DIAGNOSTICS];
  int count = bl_simulation_diagnostics(simulation, columns);
  if (results->column_count > 0 && results->column_count < count) count = results->column_count;
  bl_buffer *row = &results->row;
  bl_buffer_clear(row);
  for (int i = 0; i < count; i++) {
    if (is_header)
      bl_buffer_text(row, columns[i].name);
    else
      bl_buffer_number(row, bl_array_number(&columns[i]));
    bl_buffer_text(row, i + 1 < count ? "," : "\n");
  }
  BL_TRY(bl_buffer_check(row, error));
  const int cause = bl_write_all(results->diagnostics, row->bytes, row->size);
  return cause ? diagnostics_failure(results, cause, error) : BAROLAG_OK;
}

static barolag_status open_diagnostics(bl_results *results, const barolag_simulation *simulation,
                                       off_t kept, bl_error *error) {
  results->diagnostics = open(bl_folder_file(&results->folder, BL_DIAGNOSTICS_FILE).text,
                              O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
  results->has_diagnostics = results->diagnostics >= 0;
  if (!results->has_diagnostics || ftruncate(results->diagnostics, kept) != 0)
    return diagnostics_failure(results, errno, error);
  return kept ? BAROLAG_OK : write_row(results, simulation, true, error);
}

barolag_status bl_results_begin(bl_results *results, const barolag_simulation *simulation,
                                bl_error *error) {
  barolag_status status = is_first(results) ? bl_folder_clear(&results->folder, error) : BAROLAG_OK;
  if (status == BAROLAG_OK && is_first(results))
    status = open_diagnostics(results, simulation, 0, error);
  return agree(results, status, error);
}

/* The size of the header and of the whole rows up to `step`. It counts the header's columns. */
static off_t measure_rows(bl_results *results, int64_t step, int64_t *rows) {
  *rows = 0;
  FILE *file = fopen(bl_folder_file(&results->folder, BL_DIAGNOSTICS_FILE).text, "re");
  if (!file) return 0;
  off_t size = 0;
  char *line = NULL;
  size_t capacity = 0;
  for (ssize_t length; (length = getline(&line, &capacity, file)) > 0; size += length) {
    if (line[length - 1] != '\n' || strtoll(line, NULL, 10) > step) break;
    *rows += bl_is_digit(line[0]);
    for (ssize_t k = 0; size == 0 && k < length; k++)
      results->column_count += line[k] == ',' || line[k] == '\n';
  }
  free(line);
  fclose(file);
  return size;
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
                                   bool *is_whole, bl_error *error) {
  const bl_folder *folder = &results->folder;
  BL_TRY(bl_folder_remove(folder, BL_SUMMARY_FILE, error));
  BL_TRY(bl_folder_remove(folder, BL_FINAL_FILE, error));
  for (int channel = 0; channel < BL_CHANNEL_COUNT; channel++)
    BL_TRY(write_series(results, channel, error));
  BL_TRY(bl_folder_remove_frames(folder, results->ledger.frame_count, error));
  if (!simulation->state.steering_count) BL_TRY(bl_folder_remove(folder, BL_STEERING_FILE, error));
  BL_TRY(write_steering(results, simulation, error));
  const int64_t step = bl_flow_diagnostics(simulation->state.flow)->step;
  int64_t rows = 0;
  const off_t kept = measure_rows(results, step, &rows);
  *is_whole = rows - 1 == step;
  return open_diagnostics(results, simulation, kept, error);
}

barolag_status bl_results_rewind(bl_results *results, const barolag_simulation *simulation,
                                 bool *is_whole, bl_error *error) {
  return agree(results,
               is_first(results) ? rewind_files(results, simulation, is_whole, error) : BAROLAG_OK,
               error);
}

barolag_status bl_results_add_step(bl_results *results, const barolag_simulation *simulation,
                                   bl_error *error) {
  if (atomic_load(&results->has_written)) BL_TRY(bl_results_wait(results, error));
  return agree(results,
               is_first(results) ? write_row(results, simulation, false, error) : BAROLAG_OK,
               error);
}

barolag_status bl_results_write_steering(bl_results *results, const barolag_simulation *simulation,
                                         bl_error *error) {
  return agree(results, is_first(results) ? write_steering(results, simulation, error) : BAROLAG_OK,
               error);
}

barolag_status bl_results_checkpoint(bl_results *results, barolag_simulation *simulation,
                                     bl_error *error) {
  BL_TRY(bl_results_wait(results, error));
  const bool has_failed =
      is_first(results) && fdatasync(results->diagnostics) != 0 && errno != EINVAL;
  BL_TRY(
      agree(results, has_failed ? diagnostics_failure(results, errno, error) : BAROLAG_OK, error));
  for (int channel = 0; is_first(results) && channel < BL_CHANNEL_COUNT; channel++)
    bl_folder_sync(bl_folder_file(&results->folder, bl_channel_name(channel)).text);
  return bl_checkpoint_write(&results->folder, &results->ledger, simulation, error);
}

void bl_results_close(bl_results *results) {
  bl_error ignored;
  bl_results_wait(results, &ignored);
  if (results->has_diagnostics) close(results->diagnostics);
  results->has_diagnostics = false;
  bl_buffer_free(&results->row);
  bl_ledger_free(&results->ledger);
  bl_folder_close(&results->folder);
}

static double channel_bytes(const bl_problem *problem, unsigned channels) {
  double bytes = 0;
  for (int channel = 0; channel < BL_CHANNEL_COUNT; channel++)
    if (channels >> channel & 1)
      bytes +=
          bl_mesh_expected_bytes(channel, problem->domain->dimension, problem->flow.particle_count);
  return bytes;
}

static double checkpoint_bytes(const bl_problem *problem) {
  const double per_particle = (problem->domain->dimension == 3 ? 270 : 215) +
                              (problem->flow.integrator == BL_CORRECTED ? 200 : 0);
  return per_particle * (double)problem->flow.particle_count;
}

double bl_results_expected_memory(const bl_problem *problem) {
  return channel_bytes(problem, channels_of(problem) | 1U << BAROLAG_CHANNEL_PARTICLES) +
         checkpoint_bytes(problem);
}

double bl_results_expected_disk(const bl_problem *problem, double steps) {
  const double number_bytes = 20;
  const int dimension = problem->domain->dimension;
  const double table = (5.5 + 4 * dimension) * number_bytes * (double)problem->flow.particle_count;
  const double diagnostics = (steps + 1) * (8 + dimension) * number_bytes;
  const double base64 = 4.0 / 3;
  const double frames = base64 * (channel_bytes(problem, channels_of(problem)) +
                                  (double)problem->schedule.frames *
                                      channel_bytes(problem, later_channels_of(problem)));
  return 2 * table + diagnostics + frames + 2 * checkpoint_bytes(problem);
}
