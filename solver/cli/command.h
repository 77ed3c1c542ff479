/* What the subcommands share. */
#ifndef BL_COMMAND_H
#define BL_COMMAND_H

#include "case/problem.h"
#include "formats/file.h"

enum {
  BL_EXIT_DONE = 0,
  BL_EXIT_FAILED = 1,
  BL_EXIT_BAD_INPUT = 2,
  BL_EXIT_SCRIPT_FAILED = 3,
  BL_EXIT_STOPPED = 4
};

typedef struct {
  const char *case_path, *output;
  const char **settings, **scripts; /* of --set and --catalyst */
  int setting_count, script_count;
  const char *movie; /* the array of --movie, which may be empty; NULL without that option */
  int threads;
  bl_team *team;
  size_t particles; /* in place of the case's, unless 0 */
  bool resume, overwrite, quiet;
} bl_options;

/* Prints "barolag: KIND: ..." on the standard error. */
void bl_complain(const char *kind, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The value of --threads. */
barolag_status bl_read_threads(const char *text, int *threads, bl_error *error);

/* Reads the case, applies --set, and refuses a run that cannot fit in memory. */
barolag_status bl_options_load(const bl_options *options, bl_problem **problem, bl_error *error);

/* That of --output, or CASE_results. */
bl_path bl_options_output(const bl_options *options);

/* The paths of the case's scripts, then of --catalyst's, each ending with a zero byte. */
void bl_options_list_scripts(const bl_options *options, const bl_problem *problem,
                             bl_buffer *paths);

/* "4096 particles in 2D, Euler flow, ..." */
void bl_print_problem(const bl_options *options, const bl_problem *problem);

/* These return the exit status. */
int bl_run_command(const bl_options *options);
int bl_converge_command(const bl_options *options);
int bl_check_command(const bl_options *options);
int bl_view_command(const char *folder);
int bl_parameters_command(void);

#endif
