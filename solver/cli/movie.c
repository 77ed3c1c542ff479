#include "cli/movie.h"

#include <dirent.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "case/formula.h"
#include "formats/number.h"

/* barolag_guard/movie/reel.py has these names too. */
#define NEGATIVES ".movie"
#define PICTURES "pictures"

/* A vector has a word for each of its components, and its own name stands for its length. */
static void list_words(const barolag_array *array, bl_buffer *words) {
  bl_buffer_printf(words, "%s, ", array->name);
  for (int k = 0; array->components == 3 && k < 3; k++)
    bl_buffer_printf(words, "%s_%c, ", array->name, 'x' + k);
}

static barolag_status check_array(barolag_simulation *simulation, const char *array,
                                  bl_error *error) {
  const barolag_mesh *mesh = NULL;
  const barolag_status built = barolag_simulation_mesh(simulation, BAROLAG_CHANNEL_FIELDS, &mesh);
  *error = simulation->error;
  BL_TRY(bl_team_agree(simulation->team, built, error));
  bl_buffer words = {0};
  bl_buffer_text(&words, ", ");
  for (int i = 0; i < mesh->array_count; i++)
    if (mesh->arrays[i].association == BAROLAG_ON_POINTS) list_words(&mesh->arrays[i], &words);
  const bool is_shallow = bl_problem_is_shallow_water(simulation->state.problem);
  bl_buffer_text(&words, is_shallow ? "speed, depth, " : "speed, ");
  barolag_status status = bl_buffer_check(&words, error);
  if (status == BAROLAG_OK &&
      (strchr(array, ',') || !strstr(words.bytes, bl_path_format(", %s, ", array).text)))
    status =
        BL_FAIL(error, BAROLAG_ERROR_INPUT, "--movie %s: this case has no such array, only %.*s",
                bl_text_excerpt(array).text, (int)words.size - 4, words.bytes + 2);
  bl_buffer_free(&words);
  return bl_team_agree(simulation->team, status, error);
}

/* z, unless the potential depends on one other axis alone. */
static int upward_axis(const bl_problem *problem) {
  const char *potential = bl_settings_text(&problem->own.settings, BL_MODEL_POTENTIAL);
  const bool has_x = bl_formula_mentions(potential, "x");
  if (bl_formula_mentions(potential, "z") || has_x == bl_formula_mentions(potential, "y")) return 2;
  return has_x ? 0 : 1;
}

barolag_status bl_movie_describe(barolag_simulation *simulation, const char *array, bl_buffer *text,
                                 bl_error *error) {
  const bl_problem *problem = simulation->state.problem;
  if (!problem->schedule.frames)
    return BL_REFUSE_KEY(&problem->own.settings, BL_OUTPUT_FRAMES, error,
                         "--movie draws at the frame times; to save no meshes, set "
                         "output.channels = none instead");
  if (*array) BL_TRY(check_array(simulation, array, error));
  const bl_domain *domain = problem->domain;
  bl_buffer_text(text, "{\"array\": ");
  bl_buffer_json(text, array);
  bl_buffer_printf(text, ", \"up\": %d, \"volume\": %s, \"axes\": [", upward_axis(problem),
                   bl_number_format(domain->volume).text);
  for (int k = 0; k < domain->dimension; k++)
    bl_buffer_printf(text, "%s[%s, %s, %d]", k ? ", " : "",
                     bl_number_format(domain->origin[k] + domain->low[k]).text,
                     bl_number_format(domain->origin[k] + domain->high[k]).text,
                     domain->periodic[k]);
  bl_buffer_text(text, "]}");
  return bl_team_agree(simulation->team, bl_buffer_check(text, error), error);
}

static barolag_status remove_numbered(const bl_folder *folder, const char *below,
                                      const char *suffix, bl_error *error) {
  const bl_path path = bl_folder_file(folder, below);
  DIR *files = opendir(path.text);
  if (!files) return BAROLAG_OK;
  barolag_status status = BAROLAG_OK;
  for (const struct dirent *entry; status == BAROLAG_OK && (entry = readdir(files));) {
    int stem = 0;
    sscanf(entry->d_name, "movie_%*[0-9]%n", &stem);
    if (stem)
      status = bl_folder_remove(
          folder, bl_path_format("%s/%.*s%s", below, stem, entry->d_name, suffix).text, error);
  }
  closedir(files);
  rmdir(path.text); /* if that left it empty */
  return status;
}

/* The negatives come first and go last, so without them the others are someone else's. */
barolag_status bl_movie_clear(const bl_folder *folder, bl_error *error) {
  if (!bl_folder_has(folder, NEGATIVES)) return BAROLAG_OK;
  BL_TRY(bl_folder_remove(folder, BL_MOVIE_FILE, error));
  BL_TRY(remove_numbered(folder, PICTURES, ".png", error));
  return remove_numbered(folder, NEGATIVES, ".npz", error);
}
