/* Files that appear whole or not at all. */
#ifndef BL_FILE_H
#define BL_FILE_H

#include <limits.h>

#include "formats/buffer.h"

#define BL_PARTIAL_SUFFIX ".part"

typedef struct {
  char text[PATH_MAX];
} bl_path;

/* A path that is too long comes out empty, and so names no file. */
bl_path bl_path_format(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* The absolute folder of a file that need not exist; false, with errno set, if the folder does
 * not. */
bool bl_path_folder(const char *path, bl_path *folder);

/* Written under a partial name, and renamed once it is on the disk. */
typedef struct {
  bl_path path;
  int descriptor; /* -1 once it is closed */
  int cause;      /* the first errno, or 0 */
} bl_file;

/* A failure shows at the commit. */
void bl_file_begin(bl_file *file, const char *path);
void bl_file_add(bl_file *file, const void *bytes, size_t size);
/* Writes the buffer and empties it. */
void bl_file_drain(bl_file *file, bl_buffer *buffer);
/* Puts it on the disk, so that the commit has only to rename it. */
void bl_file_close(bl_file *file);
/* In place of the commit. */
void bl_file_discard(bl_file *file);
/* Unless `keep_as` is NULL, the file that is replaced gets that name. */
barolag_status bl_file_commit(bl_file *file, const char *keep_as, bl_error *error);

barolag_status bl_file_write(const char *path, const bl_buffer *contents, bl_error *error);

/* Returns 0 or an errno. */
int bl_write_all(int descriptor, const void *bytes, size_t size);
/* Makes the folder's entries outlast a power cut, where the file system can. */
void bl_folder_sync(const char *folder);

barolag_status bl_write_failure(const char *path, int cause, bl_error *error);

#endif
