/* The subcommands that only print: check and parameters. */
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/forecast.h"
#include "formats/bounds.h"

static const char *origin(double number) {
  return isnan(number) ? " (automatic)" : "";
}

static void print_plan(const bl_problem *problem, const bl_forecast *forecast) {
  const bl_plan plan = forecast->plan;
  const bl_schedule *schedule = &problem->schedule;
  if (plan.epsilon > 0)
    printf("  epsilon    %.6g%s\n", plan.epsilon, origin(problem->number[BL_SCHEME_EPSILON]));
  if (plan.epsilon > 0 || plan.time_step <= schedule->end - schedule->start)
    printf("  time step  %.6g%s\n", plan.time_step, origin(problem->number[BL_SCHEME_TIME_STEP]));
  printf("  steps      about %.0f, with %zu saved frames\n", forecast->steps,
         bl_schedule_frame_count(schedule));
  const bl_sampling *sampling = &problem->sampling;
  if (sampling->gauge_count) printf("  gauges     %zu\n", sampling->gauge_count);
  if (sampling->pixels.columns)
    printf("  maps       %d by %d pixels\n", sampling->pixels.columns, sampling->pixels.rows);
  printf("  memory     about %s\n", bl_size_format(forecast->memory).text);
  printf("  disk       about %s\n", bl_size_format(forecast->disk).text);
  if (forecast->rehearsed_particles)
    printf("  basis      a rehearsal with %zu %ss, up to t = %.6g\n", forecast->rehearsed_particles,
           bl_problem_row_word(problem), forecast->rehearsed_until);
  puts("scheme");
  for (const bl_choice *choice = plan.choice; choice->topic; choice++)
    printf("  %-21s %s (%s)\n", choice->topic, choice->answer, choice->reason);
}

static barolag_status check_scripts(const bl_options *options, const bl_problem *problem,
                                    bl_error *error) {
  bl_buffer paths = {0};
  bl_options_list_scripts(options, problem, &paths);
  barolag_status status = bl_buffer_check(&paths, error);
  for (size_t at = 0; status == BAROLAG_OK && at < paths.size; at += strlen(paths.bytes + at) + 1)
    if (access(paths.bytes + at, R_OK) != 0)
      status = BL_REFUSE_KEY(&problem->own.settings, BL_CATALYST_SCRIPTS, error,
                             "cannot read %s: %s", paths.bytes + at, strerror(errno));
  bl_buffer_free(&paths);
  return status;
}

int bl_check_command(const bl_options *options) {
  bl_error error;
  bl_problem *problem = NULL;
  bl_forecast forecast;
  barolag_status status = bl_options_load(options, &problem, &error);
  if (status == BAROLAG_OK) status = bl_forecast_run(problem, &forecast, &error);
  if (status == BAROLAG_OK) status = check_scripts(options, problem, &error);
  if (status == BAROLAG_OK) {
    bl_print_problem(options, problem);
    print_plan(problem, &forecast);
    const char *warning = NULL;
    for (size_t i = 0; (warning = bl_problem_warning_at(problem, &forecast.warnings, i)); i++)
      bl_complain("warning", "%s", warning);
  } else {
    bl_complain("error", "%s", error.message);
  }
  bl_problem_destroy(problem);
  return status == BAROLAG_OK ? BL_EXIT_DONE : BL_EXIT_BAD_INPUT;
}

static void print_wrapped(const char *text) {
  enum { INDENTATION = 4, WIDTH = 76 };
  while (*text) {
    size_t length = strlen(text);
    if (length > WIDTH)
      for (length = WIDTH; length > 1 && text[length] != ' ';) length--;
    printf("%*s%.*s\n", INDENTATION, "", (int)length, text);
    text += length + (text[length] == ' ');
  }
}

int bl_parameters_command(void) {
  for (bl_key key = 0; key <= BL_KEY_COUNT; key++) {
    const barolag_parameter *parameter = bl_parameter(key);
    printf("%s%s%s  (%s%s%s)\n", parameter->name, *parameter->default_value ? " = " : "",
           parameter->default_value, parameter->type, *parameter->range ? ": " : "",
           parameter->range);
    print_wrapped(parameter->help);
  }
  puts("constants.NAME  (number)");
  print_wrapped("A name that any formula may use. Any number may be a formula, and a field is a "
                "formula in x, y, z and t that may include grid(FILE.asc).");
  return BL_EXIT_DONE;
}
