#include "formats/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "formats/number.h"

bl_path bl_path_format(const char *format, ...) {
  bl_path path;
  va_list arguments;
  va_start(arguments, format);
  const int length = bl_vsnprintf(path.text, sizeof path.text, format, arguments);
  va_end(arguments);
  if (length < 0 || (size_t)length >= sizeof path.text) path.text[0] = '\0';
  return path;
}

bool bl_path_folder(const char *path, bl_path *folder) {
  const char *slash = strrchr(path, '/');
  const int length = slash ? (int)(slash - path) + 1 : 0;
  return realpath(bl_path_format("%.*s.", length, path).text, folder->text) != NULL;
}

static bl_path partial_path(const bl_file *file) {
  return *file->path.text ? bl_path_format("%s" BL_PARTIAL_SUFFIX, file->path.text) : file->path;
}

void bl_file_begin(bl_file *file, const char *path) {
  file->path = bl_path_format("%s", path);
  file->descriptor = open(partial_path(file).text, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  file->cause = file->descriptor < 0 ? errno : 0;
}

int bl_write_all(int descriptor, const void *bytes, size_t size) {
  for (size_t done = 0; done < size;) {
    const ssize_t count = write(descriptor, (const char *)bytes + done, size - done);
    if (count < 0 && errno != EINTR) return errno;
    if (count > 0) done += (size_t)count;
  }
  return 0;
}

void bl_file_add(bl_file *file, const void *bytes, size_t size) {
  if (!file->cause) file->cause = bl_write_all(file->descriptor, bytes, size);
}

void bl_file_drain(bl_file *file, bl_buffer *buffer) {
  if (buffer->out_of_memory && !file->cause) file->cause = ENOMEM;
  bl_file_add(file, buffer->bytes, buffer->size);
  bl_buffer_clear(buffer);
}

barolag_status bl_write_failure(const char *path, int cause, bl_error *error) {
  if (cause == ENOMEM) return BL_OUT_OF_MEMORY(error);
  return BL_FAIL(error, BAROLAG_ERROR_WRITE, "cannot write %s: %s", path, strerror(cause));
}

void bl_file_close(bl_file *file) {
  if (file->descriptor < 0) return;
  if (!file->cause && fdatasync(file->descriptor) != 0 && errno != EINVAL) file->cause = errno;
  if (close(file->descriptor) != 0 && !file->cause) file->cause = errno;
  file->descriptor = -1;
}

void bl_file_discard(bl_file *file) {
  if (file->descriptor >= 0) close(file->descriptor);
  file->descriptor = -1;
  unlink(partial_path(file).text);
}

barolag_status bl_file_commit(bl_file *file, const char *keep_as, bl_error *error) {
  const char *path = file->path.text;
  const bl_path partial = partial_path(file);
  bl_file_close(file);
  if (!file->cause && keep_as && rename(path, keep_as) != 0 && errno != ENOENT) file->cause = errno;
  if (!file->cause && rename(partial.text, path) != 0) file->cause = errno;
  if (!file->cause) return BAROLAG_OK;
  bl_file_discard(file);
  return bl_write_failure(path, file->cause, error);
}

barolag_status bl_file_write(const char *path, const bl_buffer *contents, bl_error *error) {
  BL_TRY(bl_buffer_check(contents, error));
  bl_file file;
  bl_file_begin(&file, path);
  bl_file_add(&file, contents->bytes, contents->size);
  return bl_file_commit(&file, NULL, error);
}

void bl_folder_sync(const char *folder) {
  const int descriptor = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor < 0) return;
  fsync(descriptor);
  close(descriptor);
}
