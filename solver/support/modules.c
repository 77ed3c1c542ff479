#define _GNU_SOURCE
#include "support/modules.h"

#include <dlfcn.h>
#include <errno.h>
#include <link.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Relative to the file that holds this code, so that an installed tree can be moved. */
barolag_status bl_module_path(const char *name, char path[PATH_MAX], barolag_status failure,
                              bl_error *error) {
  static const char landmark = 0;
  Dl_info unused;
  struct link_map *map = NULL;
  const bool in_library =
      dladdr1(&landmark, &unused, (void **)&map, RTLD_DL_LINKMAP) && map && *map->l_name;
  const char *file = in_library ? map->l_name : "/proc/self/exe";
  char home[PATH_MAX];
  if (!realpath(file, home))
    return BL_FAIL(error, failure, "cannot look for %s beside %s: %s", name, file, strerror(errno));
  *strrchr(home, '/') = '\0';
  const char *below = in_library ? "barolag" : BAROLAG_COMMAND_TO_LIBRARY "/barolag";
  if (snprintf(path, PATH_MAX, "%s/%s/%s", home, below, name) >= PATH_MAX)
    return BL_FAIL(error, failure, "the path %s is too long", home);
  return BAROLAG_OK;
}
