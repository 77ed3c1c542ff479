/* The in-situ calls of the public API: the same for every adaptor. */
#include "insitu/insitu.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "api/simulation.h"
#include "insitu/process.h"
#include "support/memory.h"

enum { REPORT_SIZE = 4 * BL_MESSAGE_SIZE };

typedef struct {
  int index;
  double value;
} steering;

struct barolag_insitu {
  bl_insitu_host host; /* first, so that the adaptor's pointer to it is also one to the whole */
  const bl_insitu_adaptor *adaptor;
  void *session;
  bl_team *team; /* NULL on one rank, whose communicator the scripts need all the same */
  int64_t communicator;
  bool has_communicator;
  barolag_simulation *simulation; /* the last one shown */
  char folder[PATH_MAX];
  bl_insitu_surroundings surroundings;
  steering *changes;
  size_t change_count, change_capacity;
  char report[REPORT_SIZE]; /* a line for each failure of the present call */
};

static barolag_insitu *owner(bl_insitu_host *host) {
  return (barolag_insitu *)host;
}

static void fail(bl_insitu_host *host, const char *message) {
  char *report = owner(host)->report;
  const size_t used = strlen(report);
  snprintf(report + used, REPORT_SIZE - used, "%s%s", used ? "\n" : "", message);
}

/* All ranks get the report of the first that has one. */
static barolag_status conclude(barolag_insitu *insitu, barolag_status status) {
  if (status == BAROLAG_OK && *insitu->report) status = BAROLAG_ERROR_INSITU;
  if (!insitu->team) return status;
  bl_error error;
  bl_error_format(&error, "%s", insitu->report);
  status = bl_team_settle(insitu->team, status, &error);
  if (status != BAROLAG_OK) snprintf(insitu->report, REPORT_SIZE, "%s", error.message);
  return status;
}

static int greatest(bl_insitu_host *host, int value, int has_failed) {
  const int failed_run = 1;
  bl_team *team = owner(host)->team;
  if (has_failed) bl_team_expect_others(team, "an in-situ script failed", failed_run);
  return (int)bl_team_max(team, value);
}

static bool holds_everywhere(const barolag_insitu *insitu, bool holds) {
  return !bl_team_any(insitu->team, !holds) && !bl_team_is_broken(insitu->team);
}

static const barolag_mesh *build_mesh(bl_insitu_host *host, int channel) {
  barolag_simulation *simulation = owner(host)->simulation;
  const barolag_mesh *mesh = NULL;
  if (!simulation) return NULL;
  if (barolag_simulation_mesh(simulation, (barolag_channel)channel, &mesh) == BAROLAG_OK)
    return mesh;
  bl_error error;
  bl_error_format(&error, "cannot build the channel '%s': %s", barolag_channel_name(channel),
                  barolag_simulation_message(simulation));
  fail(host, error.message);
  return NULL;
}

/* Starting Python resets the handlers, and the first scripts may take many seconds. */
static void ready(bl_insitu_host *host) {
  host->guarded = 1;
  bl_insitu_restore_handlers(&owner(host)->surroundings);
}

static const char *steerable(bl_insitu_host *host, int index, double *value) {
  barolag_simulation *simulation = owner(host)->simulation;
  size_t rest = (size_t)index;
  const bl_key key = bl_steered_key_at(&rest);
  const char *name = key < BL_KEY_COUNT
                         ? bl_key_name(key)
                         : barolag_case_constant_at(bl_simulation_case(simulation), rest);
  return name && barolag_simulation_value(simulation, name, value) == BAROLAG_OK ? name : NULL;
}

static void steer_later(bl_insitu_host *host, int index, double value) {
  barolag_insitu *insitu = owner(host);
  if (BL_RESERVE(insitu->changes, insitu->change_capacity, insitu->change_count + 1))
    insitu->changes[insitu->change_count++] = (steering){index, value};
  else
    fail(host, "cannot steer: out of memory");
}

/* The viewer talks to the first rank. */
static void apply_steering(barolag_insitu *insitu) {
  const size_t count = bl_team_rank(insitu->team) ? 0 : insitu->change_count;
  bl_mail all = {0};
  if (!bl_team_gather(insitu->team, insitu->changes, count, sizeof(steering), &all)) {
    all.count = 0;
    fail(&insitu->host, "cannot steer: out of memory");
  }
  for (size_t i = 0; i < all.count; i++) {
    const steering change = ((const steering *)all.items)[i];
    double old = 0;
    const char *name = steerable(&insitu->host, change.index, &old);
    if (!name || barolag_simulation_steer(insitu->simulation, name, change.value) == BAROLAG_OK)
      continue;
    bl_error error;
    bl_error_format(&error, "steering was refused, and the value stays %.15g: %s", old,
                    barolag_simulation_message(insitu->simulation));
    fail(&insitu->host, error.message);
  }
  bl_mail_free(&all);
  insitu->change_count = 0;
}

static void leave(barolag_insitu *insitu) {
  bl_error error;
  if (bl_insitu_leave(&insitu->surroundings, &error) != BAROLAG_OK)
    fail(&insitu->host, error.message);
}

static bool enter(barolag_insitu *insitu) {
  bl_error error;
  const bool python_runs = insitu->host.guarded;
  const bool is_in =
      bl_insitu_enter(&insitu->surroundings, insitu->folder, python_runs, &error) == BAROLAG_OK;
  if (holds_everywhere(insitu, is_in)) return true;
  if (is_in)
    leave(insitu);
  else
    fail(&insitu->host, error.message);
  return false;
}

barolag_insitu *barolag_insitu_create(void) {
  return calloc(1, sizeof(barolag_insitu));
}

void barolag_insitu_destroy(barolag_insitu *insitu) {
  if (!insitu) return;
  insitu->simulation = NULL; /* it may be gone */
  barolag_insitu_finish(insitu);
  bl_team_destroy(insitu->team);
  free(insitu->changes);
  free(insitu);
}

const char *barolag_insitu_message(const barolag_insitu *insitu) {
  return insitu ? insitu->report : "out of memory";
}

barolag_status barolag_insitu_set_communicator(barolag_insitu *insitu, int64_t communicator) {
  if (!insitu) return BAROLAG_ERROR_MEMORY;
  *insitu->report = '\0';
  bl_error error;
  const barolag_status status =
      insitu->session || insitu->team
          ? BL_FAIL(&error, BAROLAG_ERROR_INPUT,
                    "a communicator can be given only once, and before the in-situ session starts")
          : bl_team_create(&insitu->team, communicator, &error);
  if (status == BAROLAG_OK) {
    insitu->communicator = communicator;
    insitu->has_communicator = true;
  } else {
    fail(&insitu->host, error.message);
  }
  return status;
}

static barolag_status make_folder(const char *path, char resolved[PATH_MAX], bl_error *error) {
  snprintf(resolved, PATH_MAX, "%s/", path);
  for (char *slash = strchr(resolved + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
    *slash = '\0';
    const bool made = access(resolved, F_OK) == 0 || mkdir(resolved, 0777) == 0 || errno == EEXIST;
    *slash = '/';
    if (!made)
      return BL_FAIL(error, BAROLAG_ERROR_INSITU, "cannot create %s: %s", path, strerror(errno));
  }
  if (realpath(path, resolved)) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INSITU, "cannot use %s: %s", path, strerror(errno));
}

/* Reports and leaves out the scripts that cannot be read. Returns the number of the others. */
static size_t resolve_scripts(bl_insitu_host *host, const char *const *scripts, size_t count,
                              char (*paths)[PATH_MAX]) {
  size_t found = 0;
  for (size_t i = 0; i < count; i++) {
    const bool is_there = realpath(scripts[i], paths[found]) && access(paths[found], R_OK) == 0;
    bl_error error;
    bl_error_format(&error, "cannot read the script %s: %s", scripts[i], strerror(errno));
    if (!is_there) fail(host, error.message);
    found += holds_everywhere(owner(host), is_there);
  }
  return found;
}

/* The guard runs as a script before and after the user's, and the movie after them too. `pipelines`
 * has room for all. */
static barolag_status start_session(barolag_insitu *insitu, const char *adaptor,
                                    char (*paths)[PATH_MAX], size_t count,
                                    bl_insitu_script *pipelines, bl_error *error) {
  char home[PATH_MAX];
  if (insitu->host.movie) bl_insitu_expect_child();
  BL_TRY(
      bl_team_agree(insitu->team, bl_insitu_load(adaptor, &insitu->adaptor, home, error), error));
  char hooks[PATH_MAX + 32];
  char movie[PATH_MAX + 32];
  char handle[64];
  snprintf(hooks, sizeof hooks, "%s/hooks.py", home);
  snprintf(movie, sizeof movie, "%s/movie.py", home);
  if (!holds_everywhere(insitu, access(hooks, R_OK) == 0))
    return BL_FAIL(error, BAROLAG_ERROR_INSITU, "cannot read %s: %s", hooks, strerror(errno));
  snprintf(handle, sizeof handle, "%ld %p", (long)getpid(), (void *)&insitu->host);

  pipelines[0] = (bl_insitu_script){hooks, handle};
  for (size_t i = 0; i < count; i++) pipelines[i + 1] = (bl_insitu_script){paths[i], NULL};
  if (insitu->host.movie) pipelines[++count] = (bl_insitu_script){movie, NULL};
  pipelines[count + 1] = (bl_insitu_script){hooks, NULL};
  if (enter(insitu)) {
    insitu->session = insitu->adaptor->start(&insitu->host, pipelines, count + 2);
    leave(insitu);
  }
  return BAROLAG_OK;
}

static barolag_status start(barolag_insitu *insitu, const char *adaptor, const char *const *scripts,
                            size_t count, const char *folder, bl_error *error) {
  if (insitu->session)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the in-situ session has already started");
  for (size_t i = 0; i < count; i++)
    if (!scripts || !scripts[i])
      return BL_FAIL(error, BAROLAG_ERROR_INPUT, "script %zu is NULL", i);
  const char *movie = insitu->host.movie;
  if (count == 0 && !movie) return BAROLAG_OK;
  BL_TRY(bl_team_agree(
      insitu->team, make_folder(folder && *folder ? folder : ".", insitu->folder, error), error));
  insitu->host = (bl_insitu_host){.channel_name = barolag_channel_name,
                                  .mesh = build_mesh,
                                  .fail = fail,
                                  .ready = ready,
                                  .steerable = steerable,
                                  .steer = steer_later,
                                  .greatest = greatest,
                                  .end_at_exit = bl_insitu_end_at_exit,
                                  .movie = movie,
                                  .shared_channels = BL_SHARED_CHANNELS,
                                  .communicator = insitu->communicator,
                                  .has_communicator = insitu->has_communicator,
                                  .rank = bl_team_rank(insitu->team),
                                  .ranks = bl_team_size(insitu->team)};

  char(*paths)[PATH_MAX] = calloc(count + 1, sizeof *paths);
  bl_insitu_script *pipelines = calloc(count + 3, sizeof *pipelines);
  barolag_status status = paths && pipelines ? BAROLAG_OK : BL_OUT_OF_MEMORY(error);
  const size_t found =
      status == BAROLAG_OK ? resolve_scripts(&insitu->host, scripts, count, paths) : 0;
  if (status == BAROLAG_OK && (found > 0 || movie))
    status = start_session(insitu, adaptor, paths, found, pipelines, error);
  free(paths);
  free(pipelines);
  return status;
}

void bl_insitu_add_movie(barolag_insitu *insitu, const char *description) {
  insitu->host.movie = description;
}

barolag_status barolag_insitu_start(barolag_insitu *insitu, const char *adaptor,
                                    const char *const *scripts, size_t script_count,
                                    const char *output_folder) {
  if (!insitu) return BAROLAG_ERROR_MEMORY;
  *insitu->report = '\0';
  bl_error error;
  const barolag_status status =
      start(insitu, adaptor, scripts, script_count, output_folder, &error);
  if (status != BAROLAG_OK) fail(&insitu->host, error.message);
  return conclude(insitu, status);
}

barolag_status barolag_insitu_execute(barolag_insitu *insitu, barolag_simulation *simulation,
                                      int *requests) {
  return bl_insitu_show(insitu, simulation, BL_DUE_SCRIPTS, requests);
}

barolag_status bl_insitu_show(barolag_insitu *insitu, barolag_simulation *simulation, int due,
                              int *requests) {
  if (requests) *requests = 0;
  if (!insitu) return BAROLAG_ERROR_MEMORY;
  *insitu->report = '\0';
  if (!insitu->session) return BAROLAG_OK;
  double step = 0;
  double time = 0;
  if (!simulation || barolag_simulation_value(simulation, "step", &step) != BAROLAG_OK ||
      barolag_simulation_value(simulation, "time", &time) != BAROLAG_OK) {
    fail(&insitu->host, "the simulation has not started");
    return BAROLAG_ERROR_INPUT;
  }
  if (bl_team_size(simulation->team) != insitu->host.ranks) {
    fail(&insitu->host, "the simulation and the in-situ session must have the same communicator");
    return BAROLAG_ERROR_INPUT;
  }
  insitu->simulation = simulation;
  insitu->host.requests = 0;
  insitu->host.due = due;
  if (enter(insitu)) {
    insitu->adaptor->execute(insitu->session, (int64_t)step, time);
    leave(insitu);
  }
  apply_steering(insitu);
  const int asked =
      (int)bl_team_sum(insitu->team, bl_team_rank(insitu->team) ? 0 : insitu->host.requests);
  if (requests) *requests = asked;
  return conclude(insitu, BAROLAG_OK);
}

barolag_status barolag_insitu_finish(barolag_insitu *insitu) {
  if (!insitu) return BAROLAG_ERROR_MEMORY;
  *insitu->report = '\0';
  if (!insitu->session) return BAROLAG_OK;
  const bool entered = enter(insitu);
  insitu->adaptor->finish(insitu->session);
  if (entered) leave(insitu);
  insitu->session = NULL;
  insitu->simulation = NULL;
  return conclude(insitu, BAROLAG_OK);
}
