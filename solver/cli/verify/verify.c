#include "cli/verify/verify.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/command.h"
#include "cli/verify/table.h"
#include "schemes/schemes.h"
#include "support/memory.h"

typedef struct {
  bl_verify_options options;
  bool wants_help;
  int name_count;
  char **names;
} verify_request;

static void print_help(void) {
  printf("usage: barolag verify [NAME]... [--particles N,N,...] [--set SECTION.KEY=VALUE]...\n"
         "                      [--quick] [--threads N]\n\n"
         "Runs cases of examples/cases with more and more particles, and prints their errors\n"
         "against the exact solutions. A rate is the order in the cell width. The status is 1 if\n"
         "an error is out of its bounds or falls too slowly; --set turns those checks off.\n"
         "--quick runs only the two smallest sizes of each case.\n\n"
         "With no NAME it runs them all. `paper` stands for the first three.\n");
  const bl_verify_case *test = NULL;
  for (size_t i = 0; (test = bl_verify_case_at(i)); i++)
    printf("  %-16s %s\n", test->name, test->title);
}

static bool answers_to(const bl_verify_case *test, const char *name) {
  return strcmp(name, test->name) == 0 || (test->from_paper && strcmp(name, "paper") == 0);
}

static barolag_status add_name(verify_request *request, char *name, bl_error *error) {
  const bl_verify_case *test = NULL;
  for (size_t i = 0; (test = bl_verify_case_at(i)) && !answers_to(test, name);) i++;
  if (!test)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "there is no case \"%s\"; barolag verify --help lists them", name);
  request->names[request->name_count++] = name;
  return BAROLAG_OK;
}

static barolag_status read_sizes(bl_verify_options *options, const char *text, bl_error *error) {
  options->size_count = 0;
  long last = 0;
  for (const char *next = text;;) {
    char *end = NULL;
    const long size = strtol(next, &end, 10);
    if (size <= last || size > BL_MOST_PARTICLES || (*end && *end != ',') ||
        options->size_count == BL_MOST_SIZES)
      return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "--particles takes up to %d rising counts from 1 to %d, such as 256,1024, "
                     "not \"%s\"",
                     BL_MOST_SIZES, BL_MOST_PARTICLES, text);
    options->sizes[options->size_count++] = (int)size;
    if (!*end) return BAROLAG_OK;
    last = size;
    next = end + 1;
  }
}

static barolag_status read_setting(bl_verify_options *options, char *text, bl_error *error) {
  char *equals = strchr(text, '=');
  if (!equals)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "--set takes SECTION.KEY=VALUE, not \"%s\"", text);
  *equals = '\0';
  options->settings[options->setting_count++] = (bl_verify_setting){text, equals + 1};
  return BAROLAG_OK;
}

static barolag_status read_option(bl_verify_options *options, const char *option, char *value,
                                  bl_error *error) {
  const bool is_sizes = strcmp(option, "--particles") == 0;
  const bool is_threads = strcmp(option, "--threads") == 0;
  if (!is_sizes && !is_threads && strcmp(option, "--set") != 0)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "verify has no option %s; barolag verify --help lists them", option);
  if (!value) return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s needs a value", option);
  if (is_sizes) return read_sizes(options, value, error);
  return is_threads ? bl_read_threads(value, &options->threads, error)
                    : read_setting(options, value, error);
}

static barolag_status read_request(verify_request *request, int count, char **arguments,
                                   bl_error *error) {
  if (!BL_RENEW(request->names, count) || !BL_RENEW(request->options.settings, count))
    return BL_OUT_OF_MEMORY(error);
  for (int i = 0; i < count; i++) {
    char *word = arguments[i];
    if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0) {
      request->wants_help = true;
    } else if (strcmp(word, "--quick") == 0) {
      request->options.is_quick = true;
    } else if (word[0] == '-') {
      char *value = strchr(word, '=');
      if (value) *value++ = '\0';
      if (!value && i + 1 < count) value = arguments[++i];
      BL_TRY(read_option(&request->options, word, value, error));
    } else {
      BL_TRY(add_name(request, word, error));
    }
  }
  return BAROLAG_OK;
}

static bool is_wanted(const verify_request *request, const bl_verify_case *test) {
  for (int i = 0; i < request->name_count; i++)
    if (answers_to(test, request->names[i])) return true;
  return request->name_count == 0;
}

static int report(barolag_status status, const bl_error *error) {
  fflush(stdout);
  bl_complain("error", "%s", error->message);
  return status == BAROLAG_ERROR_INPUT ? BL_EXIT_BAD_INPUT : BL_EXIT_FAILED;
}

/* A run that fails is reported, and the other cases still run. */
static int run_cases(const verify_request *request) {
  int misses = 0, failures = 0;
  const bl_verify_case *test = NULL;
  for (size_t i = 0; (test = bl_verify_case_at(i)); i++) {
    if (!is_wanted(request, test)) continue;
    bl_error error;
    const barolag_status status = bl_verify_print_table(test, &request->options, &misses, &error);
    if (status == BAROLAG_OK) continue;
    if (report(status, &error) == BL_EXIT_BAD_INPUT) return BL_EXIT_BAD_INPUT;
    failures++;
  }
  if (misses || failures) {
    printf("Checks missed: %d. Runs failed: %d.\n", misses, failures);
    return BL_EXIT_FAILED;
  }
  if (request->options.setting_count == 0) printf("All checks passed.\n");
  return BL_EXIT_DONE;
}

int bl_verify_command(int count, char **arguments) {
  verify_request request = {0};
  bl_error error;
  int exit_status = BL_EXIT_DONE;
  const barolag_status status = read_request(&request, count, arguments, &error);
  if (status != BAROLAG_OK) {
    exit_status = report(status, &error);
  } else if (request.wants_help) {
    print_help();
  } else {
    exit_status = run_cases(&request);
  }
  free(request.names);
  free(request.options.settings);
  return exit_status;
}
