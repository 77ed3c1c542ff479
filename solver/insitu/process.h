/* What in-situ work needs from the process: finding adaptors, and undoing what ParaView, Python
 * and scripts do to signal handlers and to the working folder. */
#ifndef BL_INSITU_PROCESS_H
#define BL_INSITU_PROCESS_H

#include <limits.h>
#include <signal.h>
#include <stdbool.h>

#include "insitu/adaptor.h"
#include "support/error.h"

/* `name` is as in barolag_insitu_start. `folder` receives the place of the adaptor's files.
 * An adaptor is never unloaded, since neither Python nor VTK survives that. */
barolag_status bl_insitu_load(const char *name, const bl_insitu_adaptor **adaptor,
                              char folder[PATH_MAX], bl_error *error);

/* Call the first before loading an adaptor, whose own work at the exit must come before that of the
 * second: a program whose X server has gone is ended by its next call to it. */
void bl_insitu_expect_child(void);
void bl_insitu_end_at_exit(int process);

enum { BL_INSITU_SIGNAL_COUNT = 4 };

typedef struct {
  struct sigaction handlers[BL_INSITU_SIGNAL_COUNT];
  int folder;
  bool asked_to_inspect;
} bl_insitu_surroundings;

/* Notes the surroundings and moves to `folder`. After success, bl_insitu_leave must follow. */
barolag_status bl_insitu_enter(bl_insitu_surroundings *saved, const char *folder, bool python_runs,
                               bl_error *error);
void bl_insitu_restore_handlers(const bl_insitu_surroundings *saved);
barolag_status bl_insitu_leave(const bl_insitu_surroundings *saved, bl_error *error);

#endif
