/* The settings of a case, as text. */
#ifndef BL_CASE_H
#define BL_CASE_H

#include "case/parameters.h"
#include "formats/bounds.h"
#include "formats/particle_table.h"
#include "formats/raster.h"
#include "model/settings.h"

#define BL_CONSTANT_PREFIX "constants."
#define BL_TRACER_PREFIX "tracers."
/* In place of a tracer's field: its values come with the particles. */
#define BL_GIVEN "given"

typedef struct {
  char *text; /* NULL if it was not set */
  long line;  /* 0 if it came from a call */
} bl_setting;

typedef struct {
  char name[sizeof BL_CONSTANT_PREFIX + BL_LONGEST_NAME]; /* with the prefix */
  bl_setting setting;
} bl_constant;

typedef struct {
  barolag_field_function function;
  void *context;
  bool is_steady;
  barolag_array_function of_arrays; /* if so, `function` needs a bl_array_field as its context */
} bl_field_callback;

typedef struct {
  char name[sizeof BL_TRACER_PREFIX + BL_LONGEST_TRACER]; /* with the prefix */
  bl_field_callback callback;
} bl_tracer_key;

typedef struct {
  char *file;   /* as the user named it; NULL without one */
  char *folder; /* absolute, where relative paths start; NULL for the working folder */
  bl_setting keys[BL_KEY_COUNT + BL_MOST_TRACERS];
  int tracer_count;
  bl_tracer_key tracers[BL_MOST_TRACERS];
  size_t constant_count, constant_capacity;
  bl_constant *constants;
} bl_settings;

typedef struct {
  bl_field_callback fields[BL_KEY_COUNT];
  barolag_energy_function energy, energy_derivative;
  void *energy_context;
} bl_callbacks;

typedef struct {
  char name[BL_LONGEST_NAME + 1];
  bl_raster grid;
} bl_given_grid;

typedef struct {
  bl_given_grid *items;
  size_t count, capacity;
} bl_given_grids;

void bl_given_grids_free(bl_given_grids *grids);
/* NULL if there is none of that name. */
const bl_raster *bl_given_grids_find(const bl_given_grids *grids, bl_span name);

struct barolag_case {
  bl_settings settings;
  bl_particles particles;
  struct {
    size_t count;
    double *positions, *weights;
  } guess;
  bl_given_grids grids;
  bl_callbacks callbacks;
  bl_error error;
};

void bl_settings_free(bl_settings *settings);
barolag_status bl_settings_copy(bl_settings *copy, const bl_settings *settings, bl_error *error);

/* A line of a file may set a name once; a call (line 0) overrides, and its NULL unsets. */
barolag_status bl_settings_set(bl_settings *settings, const char *name, const char *value,
                               long line, bl_error *error);

/* Those of the table, and then one for each tracer. */
bl_key bl_settings_key_count(const bl_settings *settings);
/* That count if there is none of this name. */
bl_key bl_settings_find(const bl_settings *settings, const char *name);
const char *bl_settings_name(const bl_settings *settings, bl_key key);

/* tracers.c. Whether a name begins with that of their section. */
bool bl_names_tracer(const char *name);
/* Finds its key, or adds one with the text BL_GIVEN. */
barolag_status bl_settings_add_tracer(bl_settings *settings, const char *name, bl_key *key,
                                      bl_error *error);
/* The keys of the later ones move up. */
void bl_settings_remove_tracer(bl_settings *settings, const char *name);

/* The text that was set, else the default. */
const char *bl_settings_text(const bl_settings *settings, bl_key key);
/* True if the key was set to something other than its default. */
bool bl_settings_has(const bl_settings *settings, bl_key key);
/* True if model.max_density is set, and no key of a pressure law, even to its default. */
bool bl_settings_have_ceiling_alone(const bl_settings *settings);
/* Refuses keys that exclude each other. */
barolag_status bl_settings_check_rivals(const bl_settings *settings, bl_error *error);

/* The constant's name without its prefix. */
const char *bl_constant_word(const bl_constant *constant);
/* The place of "constants.NAME"; constant_count if there is none. */
size_t bl_settings_find_constant(const bl_settings *settings, const char *name);

typedef struct {
  char text[BL_MESSAGE_SIZE / 2];
} bl_place;

/* "case.ini:12: initial.density" */
bl_place bl_settings_place(const bl_settings *settings, bl_key key);
/* The place and the formula, as the solver's messages name a field. */
bl_place bl_settings_quote(const bl_settings *settings, bl_key key);
bl_place bl_settings_constant_place(const bl_settings *settings, size_t index);
/* Puts the key's place before the message, if `status` is a failure, and returns `status`. */
barolag_status bl_settings_blame(const bl_settings *settings, bl_key key, barolag_status status,
                                 bl_error *error);

#define BL_REFUSE_KEY(settings, key, error, ...)                                                   \
  (bl_error_format(error, __VA_ARGS__),                                                            \
   bl_error_prefix(error, "%s", bl_settings_place(settings, key).text), BAROLAG_ERROR_INPUT)

/* Appends where a file is: in the case's folder, or, failing that and only for a setting that did
 * not come from the case file, in the working folder. */
void bl_settings_locate(const bl_settings *settings, bl_key key, bl_span path, bl_buffer *located);

/* Reads decoded text into settings that are empty but for their file and folder. */
barolag_status bl_settings_parse(bl_settings *settings, const char *text, bl_error *error);

/* Appends "word = value", after a heading if `*section` is not yet the name's. */
void bl_settings_print_line(bl_buffer *text, const char *name, const char *value,
                            const char **section);
/* With `moved`, paths are made absolute. */
void bl_settings_print(const bl_settings *settings, bool moved, bl_buffer *text);

#endif
