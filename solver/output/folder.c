#include "output/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "api/simulation.h"
#include "formats/number.h"

#define LOCK_FILE ".barolag.lock"
#define SERIES_FILE(constant, name, saved, ...) BL_IF(saved, name ".pvd", )

/* Each before the files that it refers to, so that a removal cut short leaves nothing dangling. */
static const char *const results[] = {BL_PREVIOUS_CHECKPOINT_FILE,
                                      BL_CHECKPOINT_FILE,
                                      BL_SUMMARY_FILE,
                                      BL_CONTENTS_FILE,
                                      BL_FINAL_FILE,
                                      BL_CHANNELS(SERIES_FILE) BL_STEERING_FILE,
                                      BL_MAPS_FILE,
                                      BL_BOUNDARIES_FILE,
                                      BL_SECTIONS_FILE,
                                      BL_WELLS_FILE,
                                      BL_GAUGES_FILE,
                                      BL_DIAGNOSTICS_FILE,
                                      BL_INITIAL_FILE};

enum { RESULT_COUNT = sizeof results / sizeof *results };

bl_path bl_folder_file(const bl_folder *folder, const char *name) {
  return bl_path_format("%s/%s", folder->path.text, name);
}

bool bl_folder_has(const bl_folder *folder, const char *name) {
  return access(bl_folder_file(folder, name).text, F_OK) == 0;
}

bl_path bl_frame_stem(barolag_channel channel, size_t frame) {
  return bl_path_format("%s/%s_%06zu", barolag_channel_name(channel), barolag_channel_name(channel),
                        frame);
}

bl_path bl_map_file(const char *name) {
  return bl_path_format("%s.tif", name);
}

static bool make_folders(const char *path) {
  for (const char *slash = strchr(path, '/'); slash; slash = strchr(slash + 1, '/'))
    if (slash > path && slash[1])
      mkdir(bl_path_format("%.*s", (int)(slash - path), path).text, 0777);
  return mkdir(path, 0777) == 0;
}

static bool same_file(const struct stat *facts, const char *path) {
  struct stat other;
  return stat(path, &other) == 0 && other.st_dev == facts->st_dev && other.st_ino == facts->st_ino;
}

/* The kernel drops the lock when its holder dies. Returns 0 or an errno. */
static int take_lock(bl_folder *folder) {
  const bl_path path = bl_folder_file(folder, LOCK_FILE);
  for (;;) {
    folder->lock = open(path.text, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (folder->lock < 0) return errno;
    /* Other failures mean a file system without locks, where the run goes on unguarded. */
    const bool taken = flock(folder->lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    struct stat facts;
    if (!taken && (fstat(folder->lock, &facts) != 0 || same_file(&facts, path.text))) return 0;
    close(folder->lock);
    if (taken) return EWOULDBLOCK;
  }
}

barolag_status bl_folder_open(bl_folder *folder, const char *path, bl_error *error) {
  *folder = (bl_folder){.is_new = make_folders(path)};
  int cause = folder->is_new || errno == EEXIST ? 0 : errno;
  if (!cause) cause = realpath(path, folder->path.text) ? take_lock(folder) : errno;
  folder->is_open = !cause;
  if (cause == EWOULDBLOCK)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "another run is writing to %s", path);
  if (cause)
    return BL_FAIL(error, BAROLAG_ERROR_WRITE, "cannot use %s as the output folder: %s", path,
                   strerror(cause));
  return BAROLAG_OK;
}

barolag_status bl_folder_visit(bl_folder *folder, const char *path, bl_error *error) {
  if (realpath(path, folder->path.text)) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_WRITE,
                 "cannot use %s as the output folder: %s; all ranks must see the same one", path,
                 strerror(errno));
}

void bl_folder_close(bl_folder *folder) {
  if (!folder->is_open) return;
  unlink(bl_folder_file(folder, LOCK_FILE).text);
  close(folder->lock);
  if (folder->is_new) rmdir(folder->path.text);
  folder->is_open = false;
}

const char *bl_folder_find_result(const bl_folder *folder) {
  for (int i = RESULT_COUNT; i-- > 0;)
    if (bl_folder_has(folder, results[i])) return results[i];
  return NULL;
}

bool bl_folder_would_replace(const bl_folder *folder, const char *path) {
  struct stat facts;
  if (stat(path, &facts) != 0) return false;
  for (int i = 0; i < RESULT_COUNT; i++)
    if (same_file(&facts, bl_folder_file(folder, results[i]).text)) return true;
  return false;
}

barolag_status bl_folder_remove(const bl_folder *folder, const char *name, bl_error *error) {
  const bl_path path = bl_folder_file(folder, name);
  unlink(bl_path_format("%s" BL_PARTIAL_SUFFIX, path.text).text);
  if (unlink(path.text) == 0 || errno == ENOENT) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_WRITE, "cannot remove %s: %s", path.text, strerror(errno));
}

static barolag_status remove_if_frame(const bl_folder *folder, barolag_channel channel,
                                      const char *entry, size_t first, bl_error *error) {
  const size_t frame = strtoul(entry + strcspn(entry, "0123456789"), NULL, 10);
  const bl_path stem = bl_frame_stem(channel, frame);
  const char *expected = strchr(stem.text, '/') + 1;
  if (frame < first || strncmp(entry, expected, strlen(expected)) != 0) return BAROLAG_OK;
  const char *piece = entry + strlen(expected), *end = piece;
  if (*piece == '_' && bl_is_digit(piece[1])) end += 1 + strspn(piece + 1, "0123456789");
  const char *kind = end == piece && end[0] == '.' && end[1] == 'p' ? ".pvtu" : ".vtu";
  if (strncmp(end, kind, strlen(kind)) != 0) return BAROLAG_OK;
  end += strlen(kind);
  if (*end && strcmp(end, BL_PARTIAL_SUFFIX) != 0) return BAROLAG_OK;
  return bl_folder_remove(
      folder, bl_path_format("%s%.*s", stem.text, (int)(end - piece), piece).text, error);
}

barolag_status bl_folder_remove_frames(const bl_folder *folder, size_t first, bl_error *error) {
  barolag_status status = BAROLAG_OK;
  for (int channel = 0; channel < BL_CHANNEL_COUNT; channel++) {
    const bl_path path = bl_folder_file(folder, barolag_channel_name(channel));
    DIR *frames = bl_channel_is_savable(channel) ? opendir(path.text) : NULL;
    if (!frames) continue;
    for (const struct dirent *entry; status == BAROLAG_OK && (entry = readdir(frames));)
      status = remove_if_frame(folder, channel, entry->d_name, first, error);
    closedir(frames);
    rmdir(path.text); /* if that left it empty */
  }
  return status;
}

/* The GeoTIFFs come after maps.vti and go before it, so without it they are someone else's. */
barolag_status bl_folder_remove_maps(const bl_folder *folder, bl_error *error) {
  for (bl_map map = 0; map < BL_MAP_COUNT && bl_folder_has(folder, BL_MAPS_FILE); map++)
    BL_TRY(bl_folder_remove(folder, bl_map_file(bl_map_name(map)).text, error));
  return bl_folder_remove(folder, BL_MAPS_FILE, error);
}

barolag_status bl_folder_clear(const bl_folder *folder, bl_error *error) {
  /* First, since it vouches for all the others. */
  BL_TRY(bl_folder_remove(folder, BL_SUMMARY_FILE, error));
  BL_TRY(bl_folder_remove_maps(folder, error));
  for (int i = 0; i < RESULT_COUNT; i++) BL_TRY(bl_folder_remove(folder, results[i], error));
  return bl_folder_remove_frames(folder, 0, error);
}
