#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/command.h"
#include "cli/launch.h"
#include "cli/verify/verify.h"
#include "support/memory.h"

static const char usage[] =
    "Barolag simulates barotropic flow, shallow water, porous media and heat with\n"
    "particles and their Laguerre cells.\n"
    "\n"
    "Usage:\n"
    "  barolag run CASE.ini [OPTION]...    run a case; under mpirun, on all ranks\n"
    "  barolag view FOLDER                 open the results of a run in ParaView\n"
    "  barolag check CASE.ini [OPTION]...  validate it, and show what a run would take\n"
    "  barolag converge CASE.ini [OPTION]...\n"
    "                                      estimate its error, from runs at three sizes\n"
    "  barolag verify [NAME]...            errors and rates against exact solutions\n"
    "  barolag parameters                  every key, with its default and help\n"
    "  barolag --help | --version\n"
    "\n"
    "Options:\n"
    "  --output DIR             where the results go (default: CASE_results)\n"
    "  --set SECTION.KEY=VALUE  override a key of the case; may be repeated\n"
    "  --movie [ARRAY]          draw the frames into DIR/pictures and DIR/movie.mp4\n"
    "  --catalyst SCRIPT.py     run a ParaView Catalyst script in situ; may be repeated\n"
    "  --threads N              the number of threads (default: one for each core)\n"
    "  --resume                 continue from the checkpoint in DIR\n"
    "  --overwrite              replace the results in DIR\n"
    "  --quiet                  print only warnings and errors\n"
    "\n"
    "Exit status: 0 done; 1 the run failed; 2 bad usage or input; 3 done, but an\n"
    "in-situ script failed; 4 stopped early with a checkpoint.\n";

enum { OUTPUT = 256, SET, MOVIE, CATALYST, THREADS, RESUME, OVERWRITE, QUIET };

static const struct option known_options[] = {{"output", required_argument, NULL, OUTPUT},
                                              {"set", required_argument, NULL, SET},
                                              {"movie", optional_argument, NULL, MOVIE},
                                              {"catalyst", required_argument, NULL, CATALYST},
                                              {"threads", required_argument, NULL, THREADS},
                                              {"resume", no_argument, NULL, RESUME},
                                              {"overwrite", no_argument, NULL, OVERWRITE},
                                              {"quiet", no_argument, NULL, QUIET},
                                              {"help", no_argument, NULL, 'h'},
                                              {NULL, 0, NULL, 0}};

static barolag_status take_option(int option, const char *word, bl_options *options,
                                  bl_error *error) {
  if (option == ':' || (option == OUTPUT && !*optarg))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s needs a value", *word ? word : "--output");
  if (option == '?' && optopt > 0 && optopt < OUTPUT)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "unknown option -%c", optopt);
  if (option == '?') return BL_FAIL(error, BAROLAG_ERROR_INPUT, "unknown option %s", word);
  if (option == THREADS) return bl_read_threads(optarg, &options->threads, error);
  if (option == OUTPUT) options->output = optarg;
  if (option == SET) options->settings[options->setting_count++] = optarg;
  if (option == MOVIE) options->movie = optarg ? optarg : "";
  if (option == CATALYST) options->scripts[options->script_count++] = optarg;
  options->resume |= option == RESUME;
  options->overwrite |= option == OVERWRITE;
  options->quiet |= option == QUIET;
  return BAROLAG_OK;
}

/* The arguments begin with the subcommand. No case path is left if help was asked for. */
static barolag_status read_options(int count, char **arguments, bl_options *options,
                                   bl_error *error) {
  if (!BL_RENEW(options->settings, count) || !BL_RENEW(options->scripts, count))
    return BL_OUT_OF_MEMORY(error);
  const char *after_movie = NULL; /* its array, unless no other word is left for the case */
  for (int option; (option = getopt_long(count, arguments, ":h", known_options, NULL)) != -1;) {
    if (option == 'h') return BAROLAG_OK;
    BL_TRY(take_option(option, arguments[optind - 1], options, error));
    if (option == MOVIE && !optarg && optind < count && *arguments[optind] != '-')
      options->movie = after_movie = arguments[optind++];
  }
  if (optind == count && after_movie) options->movie = "";
  const char *case_path = optind < count ? arguments[optind] : after_movie;
  if (!case_path) return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s needs a case file", arguments[0]);
  if (optind + 1 < count)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s takes one case file, but \"%s\" follows \"%s\"",
                   arguments[0], arguments[optind + 1], arguments[optind]);
  if (options->resume && options->overwrite)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "--resume and --overwrite exclude each other");
  options->case_path = case_path;
  return BAROLAG_OK;
}

static int print_usage(void) {
  if (bl_launch_is_first()) fputs(usage, stdout);
  return BL_EXIT_DONE;
}

static int refuse_usage(const bl_error *error) {
  bl_complain("error", "%s; see barolag --help", error->message);
  return BL_EXIT_BAD_INPUT;
}

static int with_options(int (*command)(const bl_options *), int count, char **arguments) {
  bl_options options = {0};
  bl_error error;
  const int status = read_options(count, arguments, &options, &error) != BAROLAG_OK
                         ? refuse_usage(&error)
                     : options.case_path ? command(&options)
                                         : print_usage();
  free(options.settings);
  free(options.scripts);
  return status;
}

static bool asks_for_help(const char *word) {
  return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0 || strcmp(word, "help") == 0;
}

int main(int count, char **arguments) {
  /* Only a run is shared out. Under mpirun the first rank does anything else alone. */
  if (!bl_launch_is_first() && (count < 2 || strcmp(arguments[1], "run") != 0)) return BL_EXIT_DONE;
  if (count < 2) {
    fputs(usage, stderr);
    return BL_EXIT_BAD_INPUT;
  }
  const char *command = arguments[1];
  if (strcmp(command, "run") == 0) return with_options(bl_run_command, count - 1, arguments + 1);
  if (strcmp(command, "check") == 0)
    return with_options(bl_check_command, count - 1, arguments + 1);
  if (strcmp(command, "converge") == 0)
    return with_options(bl_converge_command, count - 1, arguments + 1);
  if (strcmp(command, "verify") == 0) return bl_verify_command(count - 2, arguments + 2);
  if (asks_for_help(command) || (count > 2 && asks_for_help(arguments[2]))) return print_usage();
  bl_error error;
  if (strcmp(command, "view") == 0) {
    if (count == 3) return bl_view_command(arguments[2]);
    bl_error_format(&error, "view takes one argument, the output folder of a run");
    return refuse_usage(&error);
  }
  const bool lists = strcmp(command, "parameters") == 0;
  if (!lists && strcmp(command, "--version") != 0) {
    bl_error_format(&error, "\"%s\" is not run, view, check, converge, verify or parameters",
                    command);
    return refuse_usage(&error);
  }
  if (count > 2) {
    bl_error_format(&error, "%s takes no argument, but got \"%s\"", command, arguments[2]);
    return refuse_usage(&error);
  }
  if (lists) return bl_parameters_command();
  printf("barolag %s\n", barolag_version());
  return BL_EXIT_DONE;
}
