/* The adaptor for the Catalyst 2 C API. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "blueprint.h"
#include "insitu/adaptor.h"

enum { MESSAGE_SIZE = 1024 };

typedef struct {
  bl_insitu_host *host;
  bl_libcatalyst api;
  bl_blueprint_scratch scratch[BL_CHANNEL_COUNT];
  conduit_node *sent; /* kept, since the implementation points into it until the next step */
  /* ParaView would make partitioned data of a blueprint, without the arrays of an empty piece, and
   * in every call. So it gets none, and barolag_guard/producers.py gives it the channels. */
  bool is_paraview;
  bool failed;
} session;

/* Only the first failure is reported. */
static bool check(session *self, const char *call, int status) {
  static const char *const reasons[] = {
      "",
      "there is no implementation",
      "it is already loaded",
      ("the implementation was not found or did not load; check CATALYST_IMPLEMENTATION_NAME and "
       "CATALYST_IMPLEMENTATION_PATHS, and set CATALYST_DEBUG=1 for the loader's reason"),
      "the library is not a Catalyst implementation",
      "the implementation is incomplete",
      "the implementation has an unsupported version"};
  if (status == 0) return true;
  const bool known = status > 0 && (size_t)status < sizeof reasons / sizeof *reasons;
  char message[MESSAGE_SIZE];
  snprintf(message, sizeof message, "%s failed with status %d%s%s", call, status, known ? ": " : "",
           known ? reasons[status] : "");
  if (!self->failed) self->host->fail(self->host, message);
  self->failed = true;
  return false;
}

static bool implementation_is(const bl_libcatalyst *api, const char *name) {
  const char *path = "catalyst/implementation";
  conduit_node *about = api->create();
  const bool is_it = api->about(about) == 0 && api->has_path(about, path) &&
                     strcmp(api->get_text(about, path), name) == 0;
  api->destroy(about);
  return is_it;
}

/* libcatalyst falls back on its stub in silence. */
static void warn_of_stub(session *self) {
  if (getenv("CATALYST_IMPLEMENTATION_NAME") || getenv("CATALYST_DATA_DUMP_DIRECTORY")) return;
  if (implementation_is(&self->api, "stub"))
    self->host->fail(self->host, "libcatalyst loaded its stub, which runs no scripts; set "
                                 "CATALYST_IMPLEMENTATION_NAME=paraview and "
                                 "CATALYST_IMPLEMENTATION_PATHS to ParaView's lib/catalyst");
}

static bool initialize(session *self, const bl_insitu_script *scripts, size_t count) {
  const bl_libcatalyst *api = &self->api;
  conduit_node *root = api->create();
  for (size_t i = 0; i < count; i++) {
    char path[64];
    snprintf(path, sizeof path, "catalyst/scripts/script%zu", i);
    conduit_node *script = api->fetch(root, path);
    api->set_text(script, "filename", scripts[i].path);
    if (scripts[i].argument)
      api->set_own_text(api->append(api->fetch(script, "args")), scripts[i].argument);
  }
  /* The guard calls back into the library, so scripts must not run beside the next step. This
   * outranks CATALYST_ASYNC_ENABLED. */
  api->set_int64(root, "catalyst/async/enabled", 0);
  if (self->host->has_communicator)
    api->set_int64(root, "catalyst/mpi_comm", self->host->communicator);
  const int status = api->initialize(root);
  api->destroy(root);
  return check(self, "catalyst_initialize", status);
}

static void *start(bl_insitu_host *host, const bl_insitu_script *scripts, size_t count) {
  session *self = calloc(1, sizeof *self);
  char reason[MESSAGE_SIZE] = "out of memory";
  const bool is_loaded = self && bl_libcatalyst_load(&self->api, reason, sizeof reason);
  if (host->greatest(host, !is_loaded, false) || !is_loaded) {
    if (!is_loaded) host->fail(host, reason);
    free(self);
    return NULL;
  }
  self->host = host;
  if (host->greatest(host, !initialize(self, scripts, count), false)) {
    free(self);
    return NULL;
  }
  self->is_paraview = implementation_is(&self->api, "paraview");
  warn_of_stub(self);
  return self;
}

/* Leaves out terrain, gauges or maps that the case lacks, and a free surface that is empty. */
static bool has_contents(const barolag_mesh *mesh) {
  for (int i = 0; i < mesh->array_count; i++)
    if (mesh->arrays[i].association != BAROLAG_ON_MESH) return true;
  return mesh->cell_count > 0;
}

static bool on_any_rank(session *self, bool holds) {
  return self->host->greatest(self->host, holds, false);
}

/* All ranks get the same answer, since they must build the next channel together. */
static bool add_channel(session *self, int index) {
  const bl_libcatalyst *api = &self->api;
  const barolag_mesh *mesh = self->host->mesh(self->host, index);
  if (on_any_rank(self, !mesh) || !mesh) return false;
  if (!on_any_rank(self, has_contents(mesh))) return true;
  const int cell_type =
      self->host->greatest(self->host, mesh->cell_count ? mesh->cell_types[0] : 0, false);
  conduit_node *channels = api->fetch(self->sent, "catalyst/channels");
  conduit_node *channel = api->fetch(channels, self->host->channel_name(index));
  api->set_text(channel, "type", "mesh");
  const bool is_filled =
      bl_blueprint_fill(api, api->fetch(channel, "data"), mesh, cell_type, &self->scratch[index]);
  if (!is_filled) self->host->fail(self->host, "cannot hand over a channel: out of memory");
  return !on_any_rank(self, !is_filled);
}

static void execute(void *handle, int64_t step, double time) {
  session *self = handle;
  const bl_libcatalyst *api = &self->api;
  if (self->sent) api->destroy(self->sent);
  self->sent = api->create();
  api->set_int64(self->sent, "catalyst/state/timestep", step);
  api->set_float64(self->sent, "catalyst/state/time", time);
  bool is_whole = true;
  for (int i = 0; is_whole && !self->is_paraview && i < BL_CHANNEL_COUNT; i++)
    is_whole = add_channel(self, i);
  if (!is_whole) return;
  check(self, "catalyst_execute", api->execute(self->sent));
  if (self->failed || self->host->guarded || !(self->is_paraview || self->host->movie)) return;
  self->failed = true;
  self->host->fail(self->host, self->is_paraview
                                   ? "this ParaView has no Python, or it did not start"
                                   : "--movie needs ParaView's implementation of Catalyst");
}

static void finish(void *handle) {
  session *self = handle;
  conduit_node *empty = self->api.create();
  check(self, "catalyst_finalize", self->api.finalize(empty));
  self->api.destroy(empty);
  if (self->sent) self->api.destroy(self->sent);
  for (int i = 0; i < BL_CHANNEL_COUNT; i++) free(self->scratch[i].items);
  free(self);
}

const bl_insitu_adaptor barolag_adaptor = {BAROLAG_VERSION, start, execute, finish};
