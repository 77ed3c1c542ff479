#include "formats/bounds.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "formats/number.h"

enum { LINE_SIZE = 4096 };

/* Leaves in `rest` what follows `label` on the first line of a file that has it. */
static bool find_line(const char *path, const char *label, char rest[LINE_SIZE]) {
  FILE *file = fopen(path, "re");
  if (!file) return false;
  const char *found = NULL;
  while (!found && fgets(rest, LINE_SIZE, file)) found = strstr(rest, label);
  fclose(file);
  if (!found) return false;
  found += strlen(label);
  const size_t length = strcspn(found, "\n");
  memmove(rest, found, length);
  rest[length] = '\0';
  return true;
}

static double number_in(const char *path, const char *label, double otherwise) {
  char rest[LINE_SIZE];
  if (!find_line(path, label, rest)) return otherwise;
  char *end = NULL;
  const double value = bl_strtod(rest, &end);
  return end == rest ? otherwise : value;
}

/* Batch systems set the limit on one of the group's ancestors. */
static double group_limit(const char *label, const char *root, const char *file) {
  char group[LINE_SIZE];
  if (!find_line("/proc/self/cgroup", label, group)) return INFINITY;
  for (double limit = INFINITY;;) {
    char path[LINE_SIZE + 64];
    snprintf(path, sizeof path, "%s%s/%s", root, group, file);
    limit = fmin(limit, number_in(path, "", INFINITY));
    char *slash = strrchr(group, '/');
    if (!slash) return limit;
    *slash = '\0';
  }
}

static double process_limit(int resource, const char *used) {
  struct rlimit limit;
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return INFINITY;
  return (double)limit.rlim_cur - 1024 * number_in("/proc/self/status", used, 0);
}

static double available_memory(void) {
  const double machine = 1024 * (number_in("/proc/meminfo", "MemAvailable:", INFINITY) +
                                 number_in("/proc/meminfo", "SwapFree:", 0));
  const double group =
      fmin(group_limit("0::", "/sys/fs/cgroup", "memory.max"),
           group_limit(":memory:", "/sys/fs/cgroup/memory", "memory.limit_in_bytes"));
  const double process =
      fmin(process_limit(RLIMIT_AS, "VmSize:"), process_limit(RLIMIT_DATA, "VmData:"));
  return fmin(machine, fmin(group, process));
}

barolag_status bl_check_memory(double bytes, const char *what, bl_error *error) {
  const double not_worth_asking = 1e7;
  if (bytes < not_worth_asking) return BAROLAG_OK;
  const double available = available_memory();
  if (bytes <= available) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_MEMORY, "%s would need %s of memory, but %s is available",
                 what, bl_size_format(bytes).text, bl_size_format(fmax(available, 0)).text);
}

double bl_peak_memory(void) {
  return 1024 * number_in("/proc/self/status", "VmHWM:", 0);
}

barolag_status bl_probe_memory(size_t bytes, bl_error *error) {
  void *volatile room = malloc(bytes);
  if (!room) return BL_OUT_OF_MEMORY(error);
  free(room);
  return BAROLAG_OK;
}

bl_size_text bl_size_format(double bytes) {
  static const char *const units[] = {"bytes", "kB", "MB", "GB", "TB", "PB"};
  size_t unit = 0;
  for (; bytes >= 999.5 && unit + 1 < sizeof units / sizeof *units; unit++) bytes /= 1000;
  bl_size_text size;
  snprintf(size.text, sizeof size.text, "%.3g %s", bytes, units[unit]);
  return size;
}
