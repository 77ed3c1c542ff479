/* The one table of parameters. */
#ifndef BL_PARAMETERS_H
#define BL_PARAMETERS_H

#include <stdbool.h>

#include "barolag.h"

/* In the manual's order. The sides of the boundary must stay together. */
typedef enum {
  BL_MODEL_FLOW,
  BL_MODEL_EXPONENT,
  BL_MODEL_COEFFICIENT,
  BL_MODEL_ENERGY,
  BL_MODEL_MAX_DENSITY,
  BL_MODEL_GRAVITY,
  BL_MODEL_BED,
  BL_MODEL_POTENTIAL,
  BL_MODEL_INTERACTION,
  BL_MODEL_MOBILITY,
  BL_MODEL_ANISOTROPY,
  BL_MODEL_FRICTION,
  BL_MODEL_MANNING,
  BL_MODEL_CORIOLIS,
  BL_MODEL_SOURCE,
  BL_MODEL_WELLS,
  BL_MODEL_CULVERTS,
  BL_MODEL_VISCOSITY,
  BL_DOMAIN_BOX,
  BL_DOMAIN_POLYGON,
  BL_DOMAIN_POLYGON_FILE,
  BL_DOMAIN_HOLES,
  BL_DOMAIN_HEIGHT,
  BL_DOMAIN_HALF_SPACES,
  BL_DOMAIN_PERIODIC,
  BL_BOUNDARY_XMIN,
  BL_BOUNDARY_XMAX,
  BL_BOUNDARY_YMIN,
  BL_BOUNDARY_YMAX,
  BL_BOUNDARY_ZMIN,
  BL_BOUNDARY_ZMAX,
  BL_BOUNDARY_EDGES,
  BL_INITIAL_DENSITY,
  BL_INITIAL_VELOCITY_X,
  BL_INITIAL_VELOCITY_Y,
  BL_INITIAL_VELOCITY_Z,
  BL_INITIAL_INERTIA,
  BL_INITIAL_PARTICLES,
  BL_INITIAL_PLACEMENT,
  BL_INITIAL_SPACING,
  BL_INITIAL_PARTICLE_FILE,
  BL_INITIAL_SEED,
  BL_SCHEME_INTEGRATOR,
  BL_SCHEME_EPSILON,
  BL_SCHEME_TIME_STEP,
  BL_SCHEME_TOLERANCE,
  BL_SCHEME_RESIZE,
  BL_TIME_ORIGIN,
  BL_TIME_START,
  BL_TIME_END,
  BL_OUTPUT_FRAMES,
  BL_OUTPUT_CHANNELS,
  BL_OUTPUT_GAUGES,
  BL_OUTPUT_SECTIONS,
  BL_OUTPUT_MAP_CELL,
  BL_OUTPUT_WET_DEPTH,
  BL_CATALYST_SCRIPTS,
  BL_CATALYST_EVERY,
  BL_CATALYST_UNIT,
  BL_CATALYST_ADAPTOR,
  BL_CHECKPOINT_EVERY,
  BL_CHECKPOINT_SECONDS,
  BL_KEY_COUNT /* from here on are a case's tracers; see case.h */
} bl_key;

/* What may change a key's value once a run has begun. A resumed run compares all but BL_FREE. */
typedef enum {
  BL_FIXED,    /* nothing: the solver builds it in, so its constants cannot be steered either */
  BL_AT_START, /* nothing, but it is read only at the start, so its constants can be steered */
  BL_LIVE,     /* steering its constants, since it is a formula that the flow evaluates */
  BL_STEERED,  /* that, or steering the number itself */
  BL_FREE      /* a resumed run, since the physics does not depend on it */
} bl_key_role;

typedef struct {
  barolag_parameter shown;
  bl_key_role role;
  /* The member of bl_flow_settings that gets the value, if any: a bl_field, an enum in the order
   * of the choices, or a double. "auto" and no value become 0, or NaN if the range includes 0. */
  struct {
    size_t offset, size;
  } setting;
  /* For a number or a choice whose default is not how every release behaved: its value in
   * checkpoints that lack it. At its default, such a key takes the value of a resumed run. */
  const char *before;
  bool may_use_count; /* its formula may use N */
} bl_key_row;

const bl_key_row *bl_key_row_of(bl_key key);
bl_key_role bl_role_of(bl_key key);
/* Counts through those that are BL_STEERED. Past the last it gives BL_KEY_COUNT, and leaves in
 * `*index` how far past. */
bl_key bl_steered_key_at(size_t *index);

const barolag_parameter *bl_parameter(bl_key key);
const char *bl_key_name(bl_key key);
bool bl_key_has_type(bl_key key, const char *type);
bool bl_key_is_numeric(bl_key key);
/* A field, a boundary, or the wells. */
bool bl_key_has_fields(bl_key key);
/* A choice, or a list of the words in its range. */
bool bl_key_has_words(bl_key key);
bool bl_key_may_use_constants(bl_key key);
bool bl_key_may_be_automatic(bl_key key);

/* Holds a number to the key's type and to its range, as the table spells it. */
bool bl_key_allows(bl_key key, double value);

/* BL_KEY_COUNT if there is no such key. Letter case does not matter, and '-' stands for '_'. */
bl_key bl_key_find(const char *name);
bl_key bl_key_nearest(const char *name);

#endif
