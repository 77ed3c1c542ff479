/* A table that grows with each step. Its first column, a step or a time, never falls. */
#ifndef BL_LOG_H
#define BL_LOG_H

#include "formats/file.h"

/* Zero it before first use. */
typedef struct {
  bl_path path;
  int descriptor;
  bool is_open;
  int column_count;  /* of the header that was found; 0 if there was none */
  int64_t rows_kept; /* of those that were found */
  bl_buffer text;    /* waits to be written */
} bl_log;

typedef void (*bl_row_visitor)(void *context, const char *row);

/* Opens or creates the file, and keeps its header and its whole rows up to `last`. Unless `visit`
 * is NULL, it sees each of those rows. */
barolag_status bl_log_open(bl_log *log, const char *path, double last, bl_row_visitor visit,
                           void *context, bl_error *error);
void bl_log_close(bl_log *log);

/* Appends the text, and empties it. */
barolag_status bl_log_write(bl_log *log, bl_error *error);
/* Puts it on the disk, if it is open. */
barolag_status bl_log_sync(const bl_log *log, bl_error *error);

#endif
