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

/* libcatalyst falls back on its stub in silence. */
static void warn_of_stub(session *self) {
  if (getenv("CATALYST_IMPLEMENTATION_NAME") || getenv("CATALYST_DATA_DUMP_DIRECTORY")) return;
  const bl_libcatalyst *api = &self->api;
  const char *path = "catalyst/implementation";
  conduit_node *about = api->create();
  if (api->about(about) == 0 && api->has_path(about, path) &&
      strcmp(api->get_text(about, path), "stub") == 0)
    self->host->fail(self->host, "libcatalyst loaded its stub, which runs no scripts; set "
                                 "CATALYST_IMPLEMENTATION_NAME=paraview and "
                                 "CATALYST_IMPLEMENTATION_PATHS to ParaView's lib/catalyst");
  api->destroy(about);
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
  warn_of_stub(self);
  return self;
}

/* All ranks agree on this. It is false for terrain, gauges or maps that the case lacks. */
static bool has_fields(const barolag_mesh *mesh) {
  for (int i = 0; i < mesh->array_count; i++)
    if (mesh->arrays[i].association != BAROLAG_ON_MESH) return true;
  return false;
}

static bool add_channel(session *self, int index) {
  const bl_libcatalyst *api = &self->api;
  const barolag_mesh *mesh = self->host->mesh(self->host, index);
  if (!mesh) return false;
  if (!has_fields(mesh)) return true;
  conduit_node *channels = api->fetch(self->sent, "catalyst/channels");
  conduit_node *channel = api->fetch(channels, self->host->channel_name(index));
  api->set_text(channel, "type", "mesh");
  if (bl_blueprint_fill(api, api->fetch(channel, "data"), mesh, &self->scratch[index])) return true;
  self->host->fail(self->host, "cannot hand over a channel: out of memory");
  return false;
}

static void execute(void *handle, int64_t step, double time) {
  session *self = handle;
  const bl_libcatalyst *api = &self->api;
  if (self->sent) api->destroy(self->sent);
  self->sent = api->create();
  api->set_int64(self->sent, "catalyst/state/timestep", step);
  api->set_float64(self->sent, "catalyst/state/time", time);
  self->host->sent_channels = self->host->read_channels;
  bool is_whole = true;
  for (int i = 0; is_whole && i < BL_CHANNEL_COUNT; i++)
    is_whole = !(self->host->sent_channels & 1 << i) || add_channel(self, i);
  if (!self->host->greatest(self->host, !is_whole, false))
    check(self, "catalyst_execute", api->execute(self->sent));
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
