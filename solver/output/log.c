#include "output/log.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "formats/number.h"

/* Returns the size of what is to be kept. */
static off_t measure(bl_log *log, double last, bl_row_visitor visit, void *context) {
  FILE *file = fopen(log->path.text, "re");
  if (!file) return 0;
  off_t size = 0;
  char *line = NULL;
  size_t capacity = 0;
  for (ssize_t length; (length = getline(&line, &capacity, file)) > 0; size += length) {
    if (line[length - 1] != '\n' || (size && bl_strtod(line, NULL) > last)) break;
    log->rows_kept += size > 0;
    if (size > 0 && visit) visit(context, line);
    for (ssize_t k = 0; size == 0 && k < length; k++)
      log->column_count += line[k] == ',' || line[k] == '\n';
  }
  free(line);
  fclose(file);
  return size;
}

barolag_status bl_log_open(bl_log *log, const char *path, double last, bl_row_visitor visit,
                           void *context, bl_error *error) {
  log->path = bl_path_format("%s", path);
  const off_t kept = measure(log, last, visit, context);
  log->descriptor = open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
  log->is_open = log->descriptor >= 0;
  if (log->is_open && ftruncate(log->descriptor, kept) == 0) return BAROLAG_OK;
  return bl_write_failure(path, errno, error);
}

void bl_log_close(bl_log *log) {
  if (log->is_open) close(log->descriptor);
  log->is_open = false;
  bl_buffer_free(&log->text);
}

barolag_status bl_log_write(bl_log *log, bl_error *error) {
  BL_TRY(bl_buffer_check(&log->text, error));
  const int cause = bl_write_all(log->descriptor, log->text.bytes, log->text.size);
  bl_buffer_clear(&log->text);
  return cause ? bl_write_failure(log->path.text, cause, error) : BAROLAG_OK;
}

barolag_status bl_log_sync(const bl_log *log, bl_error *error) {
  if (!log->is_open || fdatasync(log->descriptor) == 0 || errno == EINVAL) return BAROLAG_OK;
  return bl_write_failure(log->path.text, errno, error);
}
