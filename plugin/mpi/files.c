/* One file from all ranks, through MPI-IO. */
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "link.h"

static int write_extent(MPI_File file, const bl_extent *extent) {
  for (size_t done = 0; done < extent->size; done += BL_LARGEST_MESSAGE) {
    MPI_Status outcome;
    int written = 0;
    const int code = MPI_File_write_at(file, (MPI_Offset)extent->offset + (MPI_Offset)done,
                                       (const char *)extent->bytes + done,
                                       bl_part_of(extent->size, done), MPI_BYTE, &outcome);
    if (code != MPI_SUCCESS) return code;
    MPI_Get_count(&outcome, MPI_BYTE, &written);
    if (written != bl_part_of(extent->size, done)) return MPI_ERR_NO_SPACE;
  }
  return MPI_SUCCESS;
}

/* ROMIO takes all before a colon for the name of a file system. A prefix would override the driver
 * that it finds, and OMPIO knows none, so such a file is named through its folder's descriptor. */
static int open_file(const bl_link *link, const char *path, MPI_File *file, int *folder) {
  char name[PATH_MAX];
  const char *slash = strrchr(path, '/');
  if (slash && strchr(path, ':')) {
    snprintf(name, sizeof name, "%.*s/", (int)(slash - path), path);
    *folder = open(name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    snprintf(name, sizeof name, "/proc/self/fd/%d%s", *folder, slash);
  }
  return MPI_File_open(link->control, *folder < 0 ? path : name, MPI_MODE_WRONLY | MPI_MODE_CREATE,
                       MPI_INFO_NULL, file);
}

barolag_status bl_link_write(bl_link *link, const char *path, const bl_extent *extents, int count,
                             bl_error *error) {
  MPI_File file = MPI_FILE_NULL;
  int folder = -1;
  int code = open_file(link, path, &file, &folder);
  if (code == MPI_SUCCESS) {
    for (int k = 0; code == MPI_SUCCESS && k < count; k++) code = write_extent(file, &extents[k]);
    const int synced = MPI_File_sync(file), closed = MPI_File_close(&file);
    if (code == MPI_SUCCESS) code = synced == MPI_SUCCESS ? closed : synced;
  }
  if (folder >= 0) close(folder);
  if (code == MPI_SUCCESS) return BAROLAG_OK;
  char cause[MPI_MAX_ERROR_STRING] = "";
  int length = 0;
  MPI_Error_string(code, cause, &length);
  return bl_link_fail(error, BAROLAG_ERROR_WRITE, "cannot write %s: %s", path, cause);
}
