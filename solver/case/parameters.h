/* The one table of parameters. */
#ifndef BL_PARAMETERS_H
#define BL_PARAMETERS_H

#include <stdbool.h>

#include "barolag.h"

/* In the manual's order. The keys up to BL_TIME_START decide the physics of a run. */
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
  BL_MODEL_FRICTION,
  BL_MODEL_MANNING,
  BL_MODEL_CORIOLIS,
  BL_MODEL_SOURCE,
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
  BL_TIME_ORIGIN,
  BL_TIME_START,
  BL_TIME_END,
  BL_OUTPUT_FRAMES,
  BL_OUTPUT_CHANNELS,
  BL_OUTPUT_GAUGES,
  BL_OUTPUT_MAP_CELL,
  BL_OUTPUT_WET_DEPTH,
  BL_CATALYST_SCRIPTS,
  BL_CATALYST_EVERY,
  BL_CATALYST_ADAPTOR,
  BL_CHECKPOINT_EVERY,
  BL_CHECKPOINT_SECONDS,
  BL_KEY_COUNT /* from here on are a case's tracers; see case.h */
} bl_key;

#define BL_PHYSICAL_KEY_COUNT (BL_TIME_START + 1)

const barolag_parameter *bl_parameter(bl_key key);
const char *bl_key_name(bl_key key);
bool bl_key_has_type(bl_key key, const char *type);
bool bl_key_is_numeric(bl_key key);
/* A field, or a boundary. */
bool bl_key_has_fields(bl_key key);

/* What a checkpoint that lacks the key means: how the release that wrote it behaved. */
const char *bl_key_value_before(bl_key key);

/* Holds a number to the key's type and to its range, as the table spells it. */
bool bl_key_allows(bl_key key, double value);

/* BL_KEY_COUNT if there is no such key. Letter case does not matter, and '-' stands for '_'. */
bl_key bl_key_find(const char *name);
bl_key bl_key_nearest(const char *name);

#endif
