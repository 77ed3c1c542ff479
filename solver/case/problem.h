/* A case, checked and turned into what the solver takes. */
#ifndef BL_PROBLEM_H
#define BL_PROBLEM_H

#include <math.h>

#include "case/fields.h"
#include "case/region.h"
#include "case/sampling.h"
#include "case/structures.h"

typedef struct {
  barolag_case own; /* a copy of the settings alone, which steering changes */
  bl_values values;
  double number[BL_KEY_COUNT];  /* NaN for "auto", for no value, and for keys of other types */
  unsigned words[BL_KEY_COUNT]; /* of choices and lists of words: see bl_values_words */
  bl_schedule schedule;

  bl_region region;
  bl_domain *domain;
  bl_fields *fields;
  bl_sampling sampling;
  bl_structures structures;
  bl_formula *energy;
  double energy_density; /* the formula's rho */
  bl_place energy_place;
  bl_formula *interaction;
  double distance; /* its r */
  bl_place interaction_place;

  bool is_bare; /* a diagram, which no scheme moves */
  bool has_given_particles;
  bl_particles from_file;
  uint32_t particle_checksum;

  /* Given particles are borrowed from the case, or last until bl_problem_drop_particles. */
  bl_flow_settings flow;
} bl_problem;

/* Particles need no masses unless `with_masses`. */
barolag_status bl_problem_create(bl_problem **problem, const barolag_case *source, bool with_masses,
                                 bl_error *error);
/* All ranks call it together. After a failure the team must be broken. */
barolag_status bl_problem_create_among(bl_problem **problem, bl_team *team,
                                       const barolag_case *source, bool with_masses,
                                       bl_error *error);
void bl_problem_destroy(bl_problem *problem);

/* problem_initial.c: the first is part of creating a problem, once it has its fields. */
barolag_status bl_problem_load_initial(bl_problem *problem, const barolag_case *source,
                                       bool has_arrays, bool with_masses, bl_error *error);
void bl_problem_drop_particles(bl_problem *problem);

/* problem_scheme.c: replaces "auto" by what it stands for, and refuses what the scheme lacks. */
barolag_status bl_problem_resolve_scheme(bl_problem *problem, bl_error *error);

static inline bool bl_problem_is_shallow_water(const bl_problem *problem) {
  return !isnan(problem->number[BL_MODEL_GRAVITY]);
}

/* What initial.particles counts: "particle" or "cell". */
const char *bl_problem_row_word(const bl_problem *problem);

/* The doubts about the case's files, and after them its flow's warnings; NULL past the last. */
const char *bl_problem_warning_at(const bl_problem *problem, const bl_warnings *of_flow,
                                  size_t index);

/* Refuses a problem that, with `more_bytes` for its output, cannot fit in memory. */
barolag_status bl_problem_check_memory(const bl_problem *problem, double more_bytes,
                                       bl_error *error);

/* What a change of one steerable setting replaced. */
typedef struct {
  bl_setting *setting;
  bl_setting before;
  double constants[BL_MOST_CONSTANTS];
  double number[BL_KEY_COUNT];
} bl_change;

/* After a success, end the change with bl_problem_settle. `*known_name` outlives it. */
barolag_status bl_problem_steer(bl_problem *problem, const char *name, double value,
                                const char **known_name, bl_change *change, bl_error *error);
void bl_problem_settle(bl_problem *problem, bl_change *change, bool keep);

/* Appends a key's value as it was resolved: numbers for formulas, but the text of fields. */
void bl_problem_print_value(const bl_problem *problem, bl_key key, bl_buffer *text);
/* Appends a case, without [initial], that needs no other file. `epsilon` may be NaN. */
void bl_problem_print_case(const bl_problem *problem, double epsilon, bl_buffer *text);

/* Appends pairs of stored strings, a name and a value, for all that decides the physics. */
void bl_problem_identify(const bl_problem *problem, bl_buffer *identity);
/* A saved run goes on with the defaults of its day: see `before` in bl_key_row. */
barolag_status bl_problem_follow(bl_problem *problem, bl_cursor saved, bl_error *error);
/* The value of a key in an identity, or if that lacks it, how the release that wrote it behaved. */
const char *bl_identity_value(bl_cursor identity, bl_key key);
/* Refuses the first difference by name. */
barolag_status bl_problem_compare(const bl_problem *problem, bl_cursor now, bl_cursor saved,
                                  bl_error *error);

#endif
