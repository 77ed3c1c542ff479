#define _GNU_SOURCE
#include "insitu/process.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/modules.h"

/* SIGPIPE comes last. It is ignored while scripts run, so that a viewer may go away. */
static const int signals[BL_INSITU_SIGNAL_COUNT] = {SIGINT, SIGTERM, SIGUSR1, SIGPIPE};

/* Python ends the process when it prints a SystemExit, unless it started in its mode for
 * inspection. Only the environment can ask that of a Python that someone else starts.
 * barolag_guard/exits.py knows this value, and keeps it from the programs that scripts run. */
static const char inspection[] = "PYTHONINSPECT", own_request[] = "barolag";

barolag_status bl_insitu_load(const char *name, const bl_insitu_adaptor **adaptor,
                              char folder[PATH_MAX], bl_error *error) {
  const bool automatic = !name || strcmp(name, "auto") == 0;
  if (!automatic && strcmp(name, "paraview") != 0 && strcmp(name, "catalyst2") != 0)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "the adaptor must be auto, paraview or catalyst2, not '%s'", name);
  BL_TRY(bl_module_path("catalyst", folder, BAROLAG_ERROR_INSITU, error));

  char path[PATH_MAX + 32];
  snprintf(path, sizeof path, "%s/paraview.so", folder);
  const bool fallback = automatic && access(path, F_OK) != 0;
  if (automatic) name = fallback ? "catalyst2" : "paraview";
  snprintf(path, sizeof path, "%s/%s.so", folder, name);

  /* Python's extension modules look for libpython's symbols in the global scope. */
  void *module = dlopen(path, RTLD_NOW | RTLD_GLOBAL);
  const bl_insitu_adaptor *found = module ? dlsym(module, "barolag_adaptor") : NULL;
  if (!found)
    return BL_FAIL(error, BAROLAG_ERROR_INSITU, "cannot load the in-situ adaptor '%s': %s", name,
                   dlerror());
  if (strcmp(found->version, barolag_version()) != 0)
    return BL_FAIL(error, BAROLAG_ERROR_INSITU, "%s is from Barolag %s, and this is %s", path,
                   found->version, barolag_version());
  *adaptor = found;
  return BAROLAG_OK;
}

static pid_t child;

/* The first wait fails in a fork of this process, and if the child has already been reaped. */
static void end_child(void) {
  if (child > 0 && waitpid(child, NULL, WNOHANG) == 0 && kill(child, SIGKILL) == 0)
    waitpid(child, NULL, 0);
}

void bl_insitu_expect_child(void) {
  atexit(end_child);
}

void bl_insitu_end_at_exit(int process) {
  child = process;
}

barolag_status bl_insitu_enter(bl_insitu_surroundings *saved, const char *folder, bool python_runs,
                               bl_error *error) {
  saved->folder = open(".", O_PATH | O_CLOEXEC);
  if (saved->folder < 0 || chdir(folder) != 0) {
    bl_error_format(error, "cannot run the scripts in %s: %s", folder, strerror(errno));
    if (saved->folder >= 0) close(saved->folder);
    return BAROLAG_ERROR_INSITU;
  }
  const struct sigaction ignore = {.sa_handler = SIG_IGN};
  for (int i = 0; i < BL_INSITU_SIGNAL_COUNT; i++)
    sigaction(signals[i], signals[i] == SIGPIPE ? &ignore : NULL, &saved->handlers[i]);
  saved->asked_to_inspect = false;
  if (!python_runs) {
    const char *present = getenv(inspection);
    saved->asked_to_inspect = !(present && *present) && setenv(inspection, own_request, 1) == 0;
  }
  return BAROLAG_OK;
}

void bl_insitu_restore_handlers(const bl_insitu_surroundings *saved) {
  for (int i = 0; signals[i] != SIGPIPE; i++) sigaction(signals[i], &saved->handlers[i], NULL);
}

barolag_status bl_insitu_leave(const bl_insitu_surroundings *saved, bl_error *error) {
  bl_insitu_restore_handlers(saved);
  sigaction(SIGPIPE, &saved->handlers[BL_INSITU_SIGNAL_COUNT - 1], NULL);
  if (saved->asked_to_inspect) unsetenv(inspection);
  const int reason = fchdir(saved->folder) == 0 ? 0 : errno;
  close(saved->folder);
  if (reason)
    return BL_FAIL(error, BAROLAG_ERROR_INSITU, "cannot return to the working folder: %s",
                   strerror(reason));
  return BAROLAG_OK;
}
