/* barolag view */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/command.h"
#include "output/folder.h"
#include "support/modules.h"

/* The folder, or the file in it that says what it holds, which earlier releases did not write. */
static barolag_status find_run(const char *given, bl_path *run, bl_error *error) {
  bl_folder folder = {0};
  struct stat facts;
  if (!realpath(given, folder.path.text) || stat(folder.path.text, &facts) != 0)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "cannot open %s: %s", given, strerror(errno));
  *run = folder.path;
  if (!S_ISDIR(facts.st_mode))
    return strcmp(strrchr(run->text, '/') + 1, BL_CONTENTS_FILE) == 0
               ? BAROLAG_OK
               : BL_FAIL(error, BAROLAG_ERROR_INPUT,
                         "%s is neither the output folder of a run nor its " BL_CONTENTS_FILE,
                         given);
  if (bl_folder_has(&folder, BL_CONTENTS_FILE))
    *run = bl_folder_file(&folder, BL_CONTENTS_FILE);
  else if (!bl_folder_find_result(&folder))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s holds no results of barolag run", given);
  return BAROLAG_OK;
}

static bool is_set(const char *variable) {
  const char *value = getenv(variable);
  return value && *value;
}

/* Returns only after a failure. view.py loads the plugin and opens the run. */
static barolag_status become_paraview(const bl_path *run, bl_error *error) {
  char script[PATH_MAX];
  BL_TRY(bl_module_path("view.py", script, BAROLAG_ERROR_INSITU, error));
  if (access(script, R_OK) != 0)
    return BL_FAIL(error, BAROLAG_ERROR_INSITU,
                   "this Barolag was built without its ParaView plugin; build it with "
                   "-DBAROLAG_PARAVIEW=ON, or open the run's .pvd files in any ParaView");
  if (!is_set("DISPLAY") && !is_set("WAYLAND_DISPLAY") && !is_set("QT_QPA_PLATFORM"))
    return BL_FAIL(error, BAROLAG_ERROR_INSITU,
                   "ParaView needs a display, but DISPLAY is not set; barolag run --movie draws "
                   "a run without one");
  char plugin[PATH_MAX];
  BL_TRY(bl_module_path("paraview/Barolag/Barolag.so", plugin, BAROLAG_ERROR_INSITU, error));
  if (setenv("BAROLAG_VIEW_RUN", run->text, 1) != 0 ||
      setenv("BAROLAG_VIEW_PLUGIN", plugin, 1) != 0)
    return BL_OUT_OF_MEMORY(error);
  execlp("paraview", "paraview", "--script", script, (char *)NULL);
  return BL_FAIL(error, BAROLAG_ERROR_INSITU,
                 "cannot start paraview: %s; put the ParaView that Barolag was built against on "
                 "PATH",
                 strerror(errno));
}

int bl_view_command(const char *folder) {
  bl_error error;
  bl_path run;
  barolag_status status = find_run(folder, &run, &error);
  if (status == BAROLAG_OK) status = become_paraview(&run, &error);
  bl_complain("error", "%s", error.message);
  return status == BAROLAG_ERROR_INPUT ? BL_EXIT_BAD_INPUT : BL_EXIT_FAILED;
}
