#include "libcatalyst.h"

#include <dlfcn.h>
#include <stdio.h>
#include <string.h>

#define ENTRY(member, name)                                                                        \
  { offsetof(bl_libcatalyst, member), "catalyst_" name }

static const struct {
  size_t offset;
  const char *name;
} entries[] = {
    ENTRY(initialize, "initialize"),
    ENTRY(execute, "execute"),
    ENTRY(finalize, "finalize"),
    ENTRY(about, "about"),
    ENTRY(create, "conduit_node_create"),
    ENTRY(destroy, "conduit_node_destroy"),
    ENTRY(fetch, "conduit_node_fetch"),
    ENTRY(append, "conduit_node_append"),
    ENTRY(has_path, "conduit_node_has_path"),
    ENTRY(get_text, "conduit_node_fetch_path_as_char8_str"),
    ENTRY(set_text, "conduit_node_set_path_char8_str"),
    ENTRY(set_own_text, "conduit_node_set_char8_str"),
    ENTRY(set_int64, "conduit_node_set_path_int64"),
    ENTRY(set_float64, "conduit_node_set_path_float64"),
    ENTRY(lend_int64, "conduit_node_set_path_external_int64_ptr_detailed"),
    ENTRY(lend_float64, "conduit_node_set_path_external_float64_ptr_detailed"),
};

bool bl_libcatalyst_load(bl_libcatalyst *api, char *reason, size_t size) {
  void *library = dlopen("libcatalyst.so.3", RTLD_NOW | RTLD_GLOBAL);
  if (!library) {
    snprintf(reason, size, "the catalyst2 adaptor needs libcatalyst in LD_LIBRARY_PATH: %s",
             dlerror());
    return false;
  }
  for (size_t i = 0; i < sizeof entries / sizeof *entries; i++) {
    void *function = dlsym(library, entries[i].name);
    /* Built against an outside Conduit, libcatalyst uses that library's own names. */
    const char *unprefixed = strstr(entries[i].name, "conduit_");
    if (!function && unprefixed) function = dlsym(library, unprefixed);
    if (!function) {
      snprintf(reason, size, "cannot use libcatalyst: %s", dlerror());
      return false;
    }
    memcpy((char *)api + entries[i].offset, &function, sizeof function);
  }
  return true;
}
