/* barolag run */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/command.h"
#include "cli/launch.h"
#include "cli/movie.h"
#include "cli/progress.h"
#include "cli/signals.h"
#include "formats/number.h"
#include "insitu/insitu.h"
#include "output/results.h"
#include "support/memory.h"

typedef struct {
  bl_options *options; /* quiet on all ranks but the first */
  bl_team *team;
  bl_path output; /* as the user knows it */
  barolag_simulation *simulation;
  bl_results results;
  bl_progress progress;
  barolag_insitu *insitu;
  bl_buffer movie; /* its description */
  bool has_scripts;
  bool script_failed;
  bool is_under_way; /* until then, a refusal has changed nothing in the folder */
  bool resumed;
  size_t next_frame, warnings_shown;
  double last_lap, last_checkpoint; /* wall times */
  int64_t checkpoint_step;
  const char *stopped_by;
  bl_error error;
} run;

static const bl_problem *problem_of(const run *r) {
  return r->simulation->state.problem;
}

static const bl_diagnostics *present(const run *r) {
  return r->simulation->state.solver->diagnostics;
}

static bool has_ended(const run *r) {
  return present(r)->time >= problem_of(r)->schedule.end;
}

static barolag_status from_simulation(run *r, barolag_status status) {
  if (status != BAROLAG_OK) r->error = r->simulation->error;
  return status;
}

static barolag_status agree(run *r, barolag_status status) {
  return bl_team_agree(r->team, status, &r->error);
}

/* Adds the time since the last lap to a total. */
static void lap(run *r, double *total) {
  const double now = bl_wall_seconds();
  *total += now - r->last_lap;
  r->last_lap = now;
}

static barolag_status protect_particle_file(run *r, const bl_problem *problem) {
  const bl_key key = BL_INITIAL_PARTICLE_FILE;
  if (!problem->has_given_particles) return BAROLAG_OK;
  bl_buffer path = {0};
  bl_settings_locate(&problem->own.settings, key,
                     bl_span_of(bl_settings_text(&problem->own.settings, key)), &path);
  barolag_status status = bl_buffer_check(&path, &r->error);
  if (status == BAROLAG_OK && bl_folder_would_replace(&r->results.folder, path.bytes))
    status = BL_REFUSE_KEY(&problem->own.settings, key, &r->error,
                           "the run would replace its own input, %s; choose another --output",
                           path.bytes);
  bl_buffer_free(&path);
  return status;
}

static barolag_status claim_folder(run *r, const bl_problem *problem) {
  bl_folder *folder = &r->results.folder;
  BL_TRY(bl_folder_open(folder, r->output.text, &r->error));
  BL_TRY(protect_particle_file(r, problem));
  const char *result = bl_folder_find_result(folder);
  if (result && !r->options->resume && !r->options->overwrite)
    return BL_FAIL(&r->error, BAROLAG_ERROR_INPUT,
                   "%s already holds results (%s); add --resume to continue them, or --overwrite "
                   "to replace them",
                   r->output.text, result);
  return BAROLAG_OK;
}

static barolag_status open_results(run *r, const bl_problem *problem, bl_checkpoint *checkpoint) {
  bl_folder *folder = &r->results.folder;
  const bool is_first = bl_team_rank(r->team) == 0;
  BL_TRY(agree(r, is_first ? claim_folder(r, problem) : BAROLAG_OK));
  if (!is_first) BL_TRY(bl_folder_visit(folder, r->output.text, &r->error));
  if (!r->options->resume) return BAROLAG_OK;
  BL_TRY(bl_checkpoint_read(r->team, folder, checkpoint, &r->results.ledger, &r->error));
  r->resumed = checkpoint->state_count > 0;
  if (*checkpoint->warning.message)
    bl_complain("warning", "%s; going back to the previous checkpoint",
                checkpoint->warning.message);
  if (r->resumed) return BAROLAG_OK;
  if (bl_team_any(r->team, is_first && bl_results_are_finished(&r->results)))
    return BL_FAIL(&r->error, BAROLAG_ERROR_INPUT,
                   "%s holds a finished run, but no checkpoint; --overwrite would run it again",
                   r->output.text);
  bl_complain("warning", "%s has no checkpoint; starting from the beginning", r->output.text);
  return BAROLAG_OK;
}

static int show_setup(void *context, double fraction) {
  bl_progress_show(context, fraction, "placing the particles");
  return 0;
}

/* Takes the problem over, and the status of loading it. */
static barolag_status launch(run *r, bl_problem *problem, barolag_status status,
                             const bl_checkpoint *checkpoint) {
  r->simulation->error = r->error;
  barolag_simulation_set_threads(r->simulation, r->options->threads);
  barolag_simulation_set_progress(r->simulation, show_setup, &r->progress);
  bl_progress_begin(&r->progress, r->options->quiet, 0);
  const bl_saved saved = {checkpoint->states, checkpoint->state_count, r->team != NULL};
  status = from_simulation(r, bl_simulation_launch(r->simulation, problem, status, saved));
  bl_progress_hide(&r->progress);
  if (status != BAROLAG_OK && r->resumed) bl_error_prefix(&r->error, "cannot resume");
  if (status != BAROLAG_OK) return status;
  if (present(r)->time > problem->schedule.end)
    return BL_REFUSE_KEY(
        &problem->own.settings, BL_TIME_END, &r->error, "%s is before the checkpoint's time, %s",
        bl_number_format(problem->schedule.end).text, bl_number_format(present(r)->time).text);
  /* Or the next checkpoint would keep the damaged one in place of the good one. */
  const bool removes = *checkpoint->warning.message && bl_team_rank(r->team) == 0;
  return agree(r, removes ? bl_folder_remove(&r->results.folder, BL_CHECKPOINT_FILE, &r->error)
                          : BAROLAG_OK);
}

static barolag_status join_ranks(run *r) {
  int64_t communicator = 0;
  BL_TRY(bl_launch_join(&communicator, &r->error));
  BL_TRY(from_simulation(r, barolag_simulation_set_communicator(r->simulation, communicator)));
  r->team = r->results.team = r->options->team = r->simulation->team;
  r->options->quiet |= bl_team_rank(r->team) > 0;
  if (r->team) return BAROLAG_OK;
  return BL_FAIL(&r->error, BAROLAG_ERROR_INPUT,
                 "the launcher started several processes, but MPI sees one; use the mpirun of the "
                 "MPI that Barolag was built with, or srun --mpi=pmix");
}

static barolag_status set_up(run *r) {
  r->simulation = barolag_simulation_create();
  if (!r->simulation) return BL_OUT_OF_MEMORY(&r->error);
  if (bl_launch_has_peers()) BL_TRY(join_ranks(r));
  bl_signals_install(); /* after MPI, which may set handlers of its own */
  bl_problem *problem = NULL;
  bl_checkpoint checkpoint = {0};
  barolag_status status = bl_options_load(r->options, &problem, &r->error);
  if (status == BAROLAG_OK) status = open_results(r, problem, &checkpoint);
  if (status == BAROLAG_OK && !r->options->quiet) bl_print_problem(r->options, problem);
  fflush(stdout);
  status = launch(r, problem, status, &checkpoint);
  bl_checkpoint_free(&checkpoint);
  if (status != BAROLAG_OK || !r->options->movie) return status;
  return bl_movie_describe(r->simulation, r->options->movie, &r->movie, &r->error);
}

static void note_insitu(run *r, barolag_status status) {
  if (status == BAROLAG_OK) return;
  r->script_failed = true;
  bl_progress_hide(&r->progress);
  bl_complain("in situ", "%s", barolag_insitu_message(r->insitu));
}

static barolag_status start_insitu(run *r) {
  bl_buffer paths = {0};
  bl_buffer adaptor = {0};
  /* Scripts that saw no step would write their summaries of nothing over the true ones. */
  if (!r->resumed || !has_ended(r)) bl_options_list_scripts(r->options, problem_of(r), &paths);
  r->has_scripts = paths.size > 0;
  const bool is_needed = r->has_scripts || r->movie.size;
  bl_problem_print_value(problem_of(r), BL_CATALYST_ADAPTOR, &adaptor);
  const char **scripts = NULL;
  bool ready = !paths.out_of_memory && !adaptor.out_of_memory;
  if (ready && is_needed)
    ready = BL_RESIZE(scripts, paths.size + 1) && (r->insitu = barolag_insitu_create());
  ready = !bl_team_any(r->team, !ready);
  if (ready && is_needed && r->team)
    note_insitu(r, barolag_insitu_set_communicator(r->insitu, bl_team_communicator(r->team)));
  if (ready && scripts && !r->script_failed) {
    size_t count = 0;
    for (size_t at = 0; at < paths.size; at += strlen(paths.bytes + at) + 1)
      scripts[count++] = paths.bytes + at;
    bl_insitu_add_movie(r->insitu, r->movie.bytes);
    note_insitu(r, barolag_insitu_start(r->insitu, adaptor.bytes, scripts, count,
                                        r->results.folder.path.text));
  }
  free(scripts);
  bl_buffer_free(&paths);
  bl_buffer_free(&adaptor);
  return ready ? BAROLAG_OK : BL_OUT_OF_MEMORY(&r->error);
}

static int due_in_situ(const run *r, bool is_frame) {
  enum { FRAMES = 2 }; /* the bit of that word in the range of catalyst.unit */
  const int64_t every = (int64_t)problem_of(r)->number[BL_CATALYST_EVERY];
  const bool is_counted = problem_of(r)->words[BL_CATALYST_UNIT] == FRAMES
                              ? is_frame && (int64_t)(r->next_frame - 1) % every == 0
                              : present(r)->step % every == 0;
  const bool calls = r->has_scripts && (is_counted || !present(r)->step || has_ended(r));
  return (calls ? BL_DUE_SCRIPTS : 0) | (r->movie.size && is_frame ? BL_DUE_MOVIE : 0);
}

static barolag_status show_in_situ(run *r, int due, int *requests) {
  /* Scripts get the very meshes that the writer may be reading. */
  BL_TRY(bl_results_wait(&r->results, &r->error));
  note_insitu(r, bl_insitu_show(r->insitu, r->simulation, due, requests));
  const bl_state *state = &r->simulation->state;
  for (size_t i = r->results.steering_written; i < state->steering_count && !r->options->quiet;
       i++) {
    bl_progress_hide(&r->progress);
    printf("step %" PRId64 ": steered %s = %s\n", state->steering[i].step, state->steering[i].name,
           bl_number_format(state->steering[i].value).text);
    fflush(stdout);
  }
  return bl_results_write_steering(&r->results, r->simulation, &r->error);
}

static barolag_status write_checkpoint(run *r) {
  BL_TRY(bl_results_wait(&r->results, &r->error));
  /* The saved bytes take the place of meshes that neither frames nor scripts will need. */
  for (int channel = 0; channel < BL_CHANNEL_COUNT && !r->insitu; channel++)
    if (!(r->results.frame_channels >> channel & 1))
      bl_simulation_release_mesh(r->simulation, channel);
  lap(r, &r->results.ledger.output_seconds);
  BL_TRY(bl_results_checkpoint(&r->results, r->simulation, &r->error));
  r->last_checkpoint = bl_wall_seconds();
  r->checkpoint_step = present(r)->step;
  return BAROLAG_OK;
}

static bool keeps_checkpoints(const run *r) {
  return problem_of(r)->number[BL_CHECKPOINT_EVERY] > 0 ||
         problem_of(r)->number[BL_CHECKPOINT_SECONDS] > 0;
}

static bool checkpoint_is_due(const run *r) {
  const int64_t every = (int64_t)problem_of(r)->number[BL_CHECKPOINT_EVERY];
  const double seconds = problem_of(r)->number[BL_CHECKPOINT_SECONDS];
  return (every > 0 && present(r)->step % every == 0) ||
         (seconds > 0 && bl_team_any(r->team, bl_wall_seconds() - r->last_checkpoint >= seconds)) ||
         (has_ended(r) && keeps_checkpoints(r));
}

/* Moves past the frames up to the present; true if there was one. After time.end was extended, a
 * frame may lie a rounding error ahead of one that is saved already. */
static bool pass_frames(run *r) {
  const bl_schedule *schedule = &problem_of(r)->schedule;
  const size_t count = bl_schedule_frame_count(schedule);
  const size_t before = r->next_frame;
  const double slack = count ? 1e-9 * (schedule->end - schedule->start) / (double)count : 0;
  while (r->next_frame < count &&
         bl_schedule_frame_time(schedule, r->next_frame) <= present(r)->time + slack)
    r->next_frame++;
  return r->next_frame > before;
}

static void show_warnings(run *r) {
  for (const char *text; (text = barolag_simulation_warning_at(r->simulation, r->warnings_shown));
       r->warnings_shown++) {
    bl_progress_hide(&r->progress);
    bl_complain("warning", "%s", text);
  }
}

/* All that a state leaves behind. The checkpoint comes last, so a resumed run owes it nothing. */
static barolag_status record(run *r) {
  show_warnings(r);
  BL_TRY(bl_results_add_step(&r->results, r->simulation, &r->error));
  const int what = (pass_frames(r) ? BL_SAVE_FRAME : 0) | (present(r)->step ? 0 : BL_SAVE_INITIAL) |
                   (has_ended(r) ? BL_SAVE_FINAL : 0);
  BL_TRY(bl_results_save(&r->results, r->simulation, what, &r->error));
  int requests = 0;
  const int due = due_in_situ(r, what & BL_SAVE_FRAME);
  if (due) BL_TRY(show_in_situ(r, due, &requests));
  if (!has_ended(r))
    r->stopped_by =
        requests & BAROLAG_REQUEST_STOP ? "a request in situ" : bl_signals_received(r->team);
  if (r->stopped_by || requests & BAROLAG_REQUEST_CHECKPOINT || checkpoint_is_due(r))
    BL_TRY(write_checkpoint(r));
  lap(r, &r->results.ledger.output_seconds);
  return BAROLAG_OK;
}

static barolag_status take_up(run *r) {
  const char *incomplete = NULL;
  BL_TRY(bl_results_rewind(&r->results, r->simulation, &incomplete, &r->error));
  if (incomplete)
    bl_complain("warning", "%s/%s lacks rows from before the checkpoint", r->output.text,
                incomplete);
  if (*r->results.gauges.warning.message)
    bl_complain("warning", "%s", r->results.gauges.warning.message);
  if (!r->options->quiet)
    printf("resuming at step %" PRId64 ", t = %.9g\n", present(r)->step, present(r)->time);
  r->checkpoint_step = present(r)->step;
  pass_frames(r);
  return bl_results_save(&r->results, r->simulation, has_ended(r) ? BL_SAVE_FINAL : 0, &r->error);
}

static double fraction_done(const run *r) {
  const bl_schedule *schedule = &problem_of(r)->schedule;
  return has_ended(r) ? 1
                      : (present(r)->time - schedule->start) / (schedule->end - schedule->start);
}

static barolag_status take_step(run *r) {
  const double target = bl_schedule_frame_time(&problem_of(r)->schedule, r->next_frame);
  const barolag_status status = barolag_simulation_step(r->simulation, target);
  lap(r, &r->results.ledger.step_seconds);
  if (status == BAROLAG_OK) return record(r);
  bl_progress_hide(&r->progress);
  const bool is_saved = r->checkpoint_step == present(r)->step;
  const bl_error cause = r->simulation->error;
  if (keeps_checkpoints(r) && !is_saved &&
      bl_team_settle(r->team, write_checkpoint(r), &r->error) != BAROLAG_OK)
    bl_complain("warning", "%s", r->error.message);
  r->error = cause;
  return status;
}

static barolag_status go(run *r) {
  r->is_under_way = true;
  const bl_solver *solver = r->simulation->state.solver;
  const bl_plan plan = bl_solver_plan(solver);
  if (!r->options->quiet && plan.epsilon > 0) printf("epsilon = %.4g, ", plan.epsilon);
  const double *number = r->simulation->state.problem->number;
  if (!r->options->quiet &&
      (plan.epsilon > 0 || plan.time_step <= number[BL_TIME_END] - number[BL_TIME_START]))
    printf("time step = %.4g, ", plan.time_step);
  if (!r->options->quiet) printf("%d thread%s", *solver->threads, *solver->threads == 1 ? "" : "s");
  if (!r->options->quiet) printf(r->team ? " on each of %d ranks\n" : "\n", bl_team_size(r->team));
  bl_error warning = {""};
  if (bl_team_rank(r->team) == 0) bl_map_files_prepare(&r->results.maps, problem_of(r), &warning);
  if (*warning.message) bl_complain("warning", "%s", warning.message);
  lap(r, &r->results.ledger.setup_seconds);
  BL_TRY(r->resumed ? take_up(r) : bl_results_begin(&r->results, r->simulation, &r->error));
  const bool clears = !r->resumed && bl_team_rank(r->team) == 0;
  BL_TRY(agree(r, clears ? bl_movie_clear(&r->results.folder, &r->error) : BAROLAG_OK));
  fflush(stdout);
  BL_TRY(agree(r, start_insitu(r)));
  if (!r->resumed)
    BL_TRY(record(r));
  else if (r->movie.size) /* it goes back to the checkpoint, even if no frame is to come */
    BL_TRY(show_in_situ(r, 0, NULL));
  lap(r, &r->results.ledger.output_seconds);
  bl_progress_begin(&r->progress, r->options->quiet, fraction_done(r));
  while (!has_ended(r) && !r->stopped_by) {
    BL_TRY(take_step(r));
    bl_progress_show(&r->progress, fraction_done(r), "t = %.5g, step %" PRId64, present(r)->time,
                     present(r)->step);
  }
  return BAROLAG_OK;
}

/* Keeps the first failure. */
static barolag_status wind_up(run *r, barolag_status status) {
  bl_error later;
  bl_progress_hide(&r->progress);
  bl_error *error = status ? &later : &r->error;
  const barolag_status written =
      bl_team_settle(r->team, bl_results_flush(&r->results, error), error);
  if (status == BAROLAG_OK) status = written;
  if (status == BAROLAG_OK || status == BAROLAG_ERROR_SOLVE) {
    error = status ? &later : &r->error;
    const barolag_status mapped = bl_team_settle(
        r->team, bl_map_files_write(&r->results.maps, &r->results.folder, r->simulation, error),
        error);
    if (status == BAROLAG_OK) status = mapped;
  }
  if (r->insitu) note_insitu(r, barolag_insitu_finish(r->insitu));
  lap(r, &r->results.ledger.output_seconds);
  const char *outcome = status != BAROLAG_OK ? "failed" : r->stopped_by ? "stopped" : "done";
  const barolag_status summed =
      bl_results_write_summary(&r->results, r->simulation, outcome, status ? &later : &r->error);
  return bl_team_settle(r->team, status == BAROLAG_OK ? summed : status, &r->error);
}

static int report(const run *r, barolag_status status, double seconds) {
  if (status != BAROLAG_OK) {
    bl_complain("error", "%s", r->error.message);
    if (r->checkpoint_step >= 0)
      bl_complain("note", "--resume continues from the checkpoint of step %" PRId64,
                  r->checkpoint_step);
    const bool refused = status == BAROLAG_ERROR_INPUT || status == BAROLAG_ERROR_MEMORY;
    return refused && !r->is_under_way ? BL_EXIT_BAD_INPUT : BL_EXIT_FAILED;
  }
  if (r->stopped_by) {
    bl_complain("stopped",
                "%s came at step %" PRId64 ", t = %.9g; add --resume to continue from the "
                "checkpoint in %s",
                r->stopped_by, present(r)->step, present(r)->time, r->output.text);
    return BL_EXIT_STOPPED;
  }
  if (!r->options->quiet)
    printf("done: %" PRId64 " step%s in %s; the results are in %s\n", present(r)->step,
           present(r)->step == 1 ? "" : "s", bl_duration_format(seconds).text, r->output.text);
  if (!r->options->quiet && r->movie.size && bl_folder_has(&r->results.folder, BL_MOVIE_FILE))
    printf("the movie is %s/" BL_MOVIE_FILE "\n", r->output.text);
  if (!r->script_failed) return BL_EXIT_DONE;
  bl_complain("warning", "the run is complete, but an in-situ script failed: see above");
  return BL_EXIT_SCRIPT_FAILED;
}

int bl_run_command(const bl_options *options) {
  bl_options own = *options;
  const double began = bl_wall_seconds();
  run r = {.options = &own, .last_lap = began, .last_checkpoint = began, .checkpoint_step = -1};
  r.output = bl_options_output(options);
  barolag_status status = set_up(&r);
  if (status == BAROLAG_OK) status = wind_up(&r, bl_team_settle(r.team, go(&r), &r.error));
  const int exit_status = report(&r, status, bl_wall_seconds() - began);
  bl_results_close(&r.results);
  if (r.insitu) barolag_insitu_destroy(r.insitu);
  bl_buffer_free(&r.movie);
  barolag_simulation_destroy(r.simulation);
  bl_launch_finish();
  return exit_status;
}
