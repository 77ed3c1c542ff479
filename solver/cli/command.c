#include "cli/command.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/launch.h"
#include "formats/number.h"
#include "output/sizes.h"

void bl_complain(const char *kind, const char *format, ...) {
  if (!bl_launch_is_first()) return;
  va_list arguments;
  va_start(arguments, format);
  fflush(stdout);
  fprintf(stderr, "barolag: %s: ", kind);
  vfprintf(stderr, format, arguments);
  fputc('\n', stderr);
  va_end(arguments);
}

barolag_status bl_read_threads(const char *text, int *threads, bl_error *error) {
  char *end = NULL;
  const long count = strtol(text, &end, 10);
  if (end == text || *end || count < 0 || count > BL_MOST_THREADS)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "--threads must be from 1 to %d, or 0 for every core, not \"%s\"",
                   BL_MOST_THREADS, text);
  *threads = (int)count;
  return BAROLAG_OK;
}

static barolag_status apply_setting(barolag_case *source, const char *setting) {
  const char *sign = strchr(setting, '=');
  barolag_status status = BAROLAG_OK;
  if (sign) {
    const bl_excerpt name = bl_span_excerpt(bl_span_trim((bl_span){setting, sign}));
    status = barolag_case_set(source, name.text, sign + 1);
  } else {
    status = BL_FAIL(&source->error, BAROLAG_ERROR_INPUT, "expected SECTION.KEY=VALUE");
  }
  if (status != BAROLAG_OK)
    bl_error_prefix(&source->error, "--set %s", bl_text_excerpt(setting).text);
  return status;
}

/* A misspelt constant would otherwise change nothing, in silence. */
static barolag_status check_new_constants(const bl_problem *problem, size_t first,
                                          bl_error *error) {
  const bl_settings *settings = &problem->own.settings;
  bool used[BL_MOST_CONSTANTS] = {false};
  for (bl_key key = 0; key < bl_settings_key_count(settings) && first < settings->constant_count;
       key++)
    bl_values_mark_used(&problem->values, bl_settings_text(settings, key), used);
  for (size_t i = first; i < settings->constant_count; i++)
    if (!used[i])
      return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "--set %s: the case has no such constant, and no formula uses it",
                     settings->constants[i].name);
  return BAROLAG_OK;
}

barolag_status bl_options_load(const bl_options *options, bl_problem **problem, bl_error *error) {
  *problem = NULL;
  barolag_case *source = barolag_case_create();
  if (!source) return BL_OUT_OF_MEMORY(error);
  barolag_status status = barolag_case_read(source, options->case_path);
  const size_t constants_in_file = source->settings.constant_count;
  for (int i = 0; status == BAROLAG_OK && i < options->setting_count; i++)
    status = apply_setting(source, options->settings[i]);
  if (status == BAROLAG_OK && options->particles)
    status = barolag_case_set(source, bl_key_name(BL_INITIAL_PARTICLES),
                              bl_number_format((double)options->particles).text);
  *error = source->error;
  if (status == BAROLAG_OK)
    status = bl_problem_create_among(problem, options->team, source, true, error);
  barolag_case_destroy(source);
  if (status != BAROLAG_OK) return status;
  (*problem)->flow.threads = options->threads;
  BL_TRY(check_new_constants(*problem, constants_in_file, error));
  const bl_outlook outlook = bl_usual_outlook(*problem);
  return bl_problem_check_memory(*problem, bl_output_memory(*problem, &outlook), error);
}

bl_path bl_options_output(const bl_options *options) {
  if (options->output) return bl_path_format("%s", options->output);
  const char *slash = strrchr(options->case_path, '/');
  const char *name = slash ? slash + 1 : options->case_path;
  const char *dot = strrchr(name, '.');
  return bl_path_format("%.*s_results",
                        (int)(dot && dot > name ? (size_t)(dot - name) : strlen(name)), name);
}

void bl_options_list_scripts(const bl_options *options, const bl_problem *problem,
                             bl_buffer *paths) {
  bl_span rest = bl_span_of(bl_settings_text(&problem->own.settings, BL_CATALYST_SCRIPTS));
  for (bl_span script; bl_span_next_script(&rest, &script);) {
    bl_settings_locate(&problem->own.settings, BL_CATALYST_SCRIPTS, script, paths);
    bl_buffer_add(paths, "", 1);
  }
  for (int i = 0; i < options->script_count; i++)
    bl_buffer_add(paths, options->scripts[i], strlen(options->scripts[i]) + 1);
}

void bl_print_problem(const bl_options *options, const bl_problem *problem) {
  static const char *const integrators[] = {[BL_SECOND_ORDER] = "second-order",
                                            [BL_BRENIER] = "brenier",
                                            [BL_CORRECTED] = "corrected",
                                            [BL_FINITE_VOLUME] = "finite-volume"};
  const bl_flow_settings *flow = &problem->flow;
  printf("%s: %zu %s%s in %dD, %s, %s, t = %.9g to %.9g\n", options->case_path,
         flow->particle_count, bl_problem_row_word(problem), flow->particle_count == 1 ? "" : "s",
         problem->domain->dimension,
         flow->gradient_flow                    ? "gradient flow"
         : bl_problem_is_shallow_water(problem) ? "shallow water"
                                                : "Euler flow",
         integrators[flow->integrator], problem->schedule.start, problem->schedule.end);
}
