/* Case files: what is read is written back the same, and is resolved or refused. */
#include <string.h>

#include "case/problem.h"
#include "fuzz.h"

static void require_round_trip(const bl_settings *settings) {
  bl_buffer text = {0};
  bl_settings again = {0};
  bl_error error;
  bl_settings_print(settings, false, &text);
  REQUIRE(bl_settings_parse(&again, text.bytes, &error) == BAROLAG_OK);
  REQUIRE(again.tracer_count == settings->tracer_count);
  for (bl_key key = 0; key < bl_settings_key_count(settings); key++)
    REQUIRE(strcmp(bl_settings_text(settings, key), bl_settings_text(&again, key)) == 0);
  REQUIRE(again.constant_count == settings->constant_count);
  for (size_t i = 0; i < again.constant_count; i++)
    REQUIRE(strcmp(settings->constants[i].setting.text, again.constants[i].setting.text) == 0);
  bl_settings_free(&again);
  bl_buffer_free(&text);
}

/* A target must not open whatever file its input names. */
static bool names_files(const bl_settings *settings) {
  bl_grid_call call;
  for (bl_key key = 0; key < bl_settings_key_count(settings); key++) {
    bl_span text = bl_span_of(bl_settings_text(settings, key));
    if (bl_key_has_type(key, "path") ? *text.start : bl_formula_next_grid(&text, &call))
      return true;
  }
  return false;
}

static void resolve(const barolag_case *source) {
  bl_error error = {""};
  bl_problem *problem = NULL;
  if (!fuzz_accepted(bl_problem_create(&problem, source, true, &error), &error)) return;
  bl_buffer text = {0};
  bl_settings again = {0};
  bl_problem_print_case(problem, 1, &text);
  REQUIRE(bl_settings_parse(&again, text.bytes, &error) == BAROLAG_OK);
  bl_problem_identify(problem, &text);
  if (problem->flow.density.value) /* a dry start has none */
    problem->flow.density.value(problem->flow.density.context, (const double[3]){0.5, 0.25, 0}, 0);
  bl_settings_free(&again);
  bl_buffer_free(&text);
  bl_problem_destroy(problem);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  bl_buffer text = {0};
  barolag_case *source = barolag_case_create();
  if (fuzz_decode(data, size, &text) &&
      fuzz_accepted(bl_settings_parse(&source->settings, text.bytes, &source->error),
                    &source->error)) {
    require_round_trip(&source->settings);
    if (!names_files(&source->settings)) resolve(source);
  }
  barolag_case_destroy(source);
  bl_buffer_free(&text);
  return 0;
}
