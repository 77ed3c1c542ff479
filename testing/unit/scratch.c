#include "scratch.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "check.h"

static bl_path folder;

int scratch_enter(void **state) {
  (void)state;
  const char *parent = getenv("TMPDIR");
  folder = bl_path_format("%s/barolag-test-XXXXXX", parent ? parent : "/tmp");
  return mkdtemp(folder.text) ? chdir(folder.text) : -1;
}

static int remove_entry(const char *path, const struct stat *facts, int kind, struct FTW *place) {
  (void)facts, (void)kind, (void)place;
  return remove(path);
}

int scratch_leave(void **state) {
  (void)state;
  return chdir("/") || nftw(folder.text, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

void scratch_write(const char *name, const char *text) {
  FILE *file = fopen(name, "w");
  assert_non_null(file);
  fputs(text, file);
  assert_int_equal(fclose(file), 0);
}

barolag_status scratch_problem(const char *text, bl_problem **problem, bl_error *error) {
  scratch_write("case.ini", text);
  barolag_case *source = barolag_case_create();
  *problem = NULL;
  barolag_status status = barolag_case_read(source, "case.ini");
  *error = source->error;
  if (status == BAROLAG_OK) status = bl_problem_create(problem, source, true, error);
  barolag_case_destroy(source);
  return status;
}
