#include "case/parameters.h"

#include <limits.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "formats/channels.h"
#include "formats/number.h"
#include "formats/spelling.h"

#define USUAL_WORD(constant, name, saved, usual, ...) BL_IF(usual, " " name)
#define SAVED_WORD(constant, name, saved, ...) BL_IF(saved, " " name)
#define CHANNEL_WORDS(WORD) (&BL_CHANNELS(WORD)[1]) /* without the first space */

/* A numeric range is "> a", ">= a", "a to b" or empty; choices are joined by " | ". */
static const barolag_parameter table[BL_KEY_COUNT] = {
    [BL_MODEL_FLOW] = {"model.flow", "choice", "euler", "euler | gradient",
                       "Euler flow has inertia; a gradient flow (porous medium, heat) has none."},
    [BL_MODEL_EXPONENT] = {"model.exponent", "number", "2", ">= 1",
                           "m in the pressure law P = k rho^m; 1 is the isothermal law."},
    [BL_MODEL_COEFFICIENT] = {"model.coefficient", "number", "1", "> 0",
                              "k in the pressure law P = k rho^m."},
    [BL_MODEL_ENERGY] = {"model.energy", "formula", "", "",
                         "Any strictly convex internal energy U, as a formula in rho, in place of "
                         "exponent and coefficient."},
    [BL_MODEL_MAX_DENSITY] = {"model.max_density", "number", "", "> 0",
                              "A ceiling on the density. Unless a pressure law is set too, the "
                              "pressure is 0 below it: an incompressible fluid, or a crowd."},
    [BL_MODEL_GRAVITY] = {"model.gravity", "number", "", "> 0",
                          "Shallow water with this g: sets m = 2 and k = g/2, and density is "
                          "depth."},
    [BL_MODEL_BED] = {"model.bed", "field", "", "",
                      "Height of the bed under shallow water; adds g*bed to the potential."},
    [BL_MODEL_POTENTIAL] = {"model.potential", "field", "0", "",
                            "Potential energy V of a unit of mass; may depend on t."},
    [BL_MODEL_INTERACTION] =
        {"model.interaction", "formula", "", "",
         "W, a formula in r: a unit of mass has the potential W from each unit "
         "of mass at the distance r."},
    [BL_MODEL_FRICTION] = {"model.friction", "number", "0", ">= 0",
                           "Linear friction of an Euler flow, as a rate."},
    [BL_MODEL_MANNING] = {"model.manning", "field", "0", "",
                          "Manning's n of the bed under shallow water: the friction is g n^2 speed "
                          "/ depth^(4/3), as a rate."},
    [BL_MODEL_CORIOLIS] =
        {"model.coriolis", "field", "0", "",
         "Coriolis's f of an Euler flow: twice the rate at which the ground turns about z."},
    [BL_MODEL_SOURCE] =
        {"model.source", "field", "0", "",
         "Mass gained for each unit of time and area or volume: rain, or a drain if negative."},
    [BL_MODEL_VISCOSITY] = {"model.viscosity", "number", "auto", ">= 0",
                            "Strength of the shock viscosity; 0 is off. auto is 0 with brenier or "
                            "a gradient flow, else 0.5."},
    [BL_DOMAIN_BOX] = {"domain.box", "list", "", "",
                       "xmin xmax ymin ymax, and zmin zmax to make it 3D."},
    [BL_DOMAIN_POLYGON] = {"domain.polygon", "list", "", "",
                           "The outline, as x y, x y, ... or circle(x, y, radius), in place of the "
                           "box's x and y."},
    [BL_DOMAIN_POLYGON_FILE] =
        {"domain.polygon_file", "path", "", "",
         "The outline and any holes: a table of x and y, GeoJSON or a shapefile."},
    [BL_DOMAIN_HOLES] = {"domain.holes", "list", "", "",
                         "Obstacles, each written like a polygon, with a vertical bar between "
                         "them."},
    [BL_DOMAIN_HEIGHT] = {"domain.height", "list", "", "",
                          "zmin zmax: extrudes the polygon or box, with its holes, into 3D."},
    [BL_DOMAIN_HALF_SPACES] = {"domain.half_spaces", "list", "", "",
                               "a b c d, a b c d, ...: keeps the part of the domain where each "
                               "a x + b y + c z <= d."},
    [BL_DOMAIN_PERIODIC] = {"domain.periodic", "list", "", "x y z",
                            "The directions in which the box is periodic."},
    [BL_BOUNDARY_XMIN] =
        {"boundary.xmin", "boundary", "wall", "",
         "The side at the least x: wall, open, level(F), wave(F) or discharge(F), with a field F."},
    [BL_BOUNDARY_XMAX] = {"boundary.xmax", "boundary", "wall", "", "The same at the greatest x."},
    [BL_BOUNDARY_YMIN] = {"boundary.ymin", "boundary", "wall", "", "The same at the least y."},
    [BL_BOUNDARY_YMAX] = {"boundary.ymax", "boundary", "wall", "", "The same at the greatest y."},
    [BL_BOUNDARY_ZMIN] = {"boundary.zmin", "boundary", "wall", "",
                          "The same at the least z, in 3D."},
    [BL_BOUNDARY_ZMAX] = {"boundary.zmax", "boundary", "wall", "",
                          "The same at the greatest z, in 3D."},
    [BL_BOUNDARY_EDGES] = {"boundary.edges", "boundary", "", "",
                           "The same for edges of the polygon, counted from 1 and with a vertical "
                           "bar between them, as in 4-6: open."},
    [BL_INITIAL_DENSITY] = {"initial.density", "field", "", "",
                            "Density at the start, or depth of shallow water; 0 where it is dry."},
    [BL_INITIAL_VELOCITY_X] = {"initial.velocity_x", "field", "0", "",
                               "Velocity along x at the start."},
    [BL_INITIAL_VELOCITY_Y] = {"initial.velocity_y", "field", "0", "",
                               "Velocity along y at the start."},
    [BL_INITIAL_VELOCITY_Z] = {"initial.velocity_z", "field", "0", "",
                               "Velocity along z at the start, in 3D."},
    [BL_INITIAL_INERTIA] = {"initial.inertia", "field", "1", "",
                            "The inertia and the weight of a unit of mass, which each particle "
                            "keeps: for fluids that take the same room but differ in weight."},
    [BL_INITIAL_PARTICLES] = {"initial.particles", "integer", "4096", "1 to 60000000",
                              "N, the number of particles."},
    [BL_INITIAL_PLACEMENT] = {"initial.placement", "choice", "auto",
                              "auto | equal-mass | equal-size",
                              "What the particles share equally. Cells of equal size resolve the "
                              "shallows too."},
    [BL_INITIAL_SPACING] =
        {"initial.spacing", "field", "1", "",
         "The relative width of cells: where it is 0.5, they are half as wide as "
         "where it is 1."},
    [BL_INITIAL_PARTICLE_FILE] = {"initial.particle_file", "path", "", "",
                                  "A table of positions, masses and perhaps velocities, in place "
                                  "of density, velocity and particles."},
    [BL_INITIAL_SEED] = {"initial.seed", "integer", "0", "0 to 2147483647",
                         "Picks one of the equally good placings of the particles."},
    [BL_SCHEME_INTEGRATOR] =
        {"scheme.integrator", "choice", "auto", "auto | corrected | second-order | brenier",
         "corrected is the most accurate; brenier, the paper's, never gains "
         "energy. auto is corrected, but second-order if epsilon or time_step is set."},
    [BL_SCHEME_EPSILON] = {"scheme.epsilon", "number", "auto", "> 0",
                           "The regularization, a squared time in an Euler flow; may use N."},
    [BL_SCHEME_TIME_STEP] = {"scheme.time_step", "number", "auto", "> 0",
                             "The longest step; may use N. Steps are shortened to land on each "
                             "frame."},
    [BL_SCHEME_TOLERANCE] = {"scheme.tolerance", "number", "1e-8", "1e-14 to 0.1",
                             "The largest relative error of a cell's mass."},
    [BL_TIME_ORIGIN] = {"time.origin", "date", "", "",
                        "The date that is t = 0 for series and grids with dates, as 2024-05-01 "
                        "06:00. Without it, the earliest first date among them."},
    [BL_TIME_START] = {"time.start", "number", "0", "", "The time of the initial state."},
    [BL_TIME_END] = {"time.end", "number", "1", "",
                     "The time at which the run ends; equal to start, it only projects."},
    [BL_OUTPUT_FRAMES] = {"output.frames", "integer", "50", "0 to 100000",
                          "Intervals between saved frames, so one frame more; 0 saves none."},
    [BL_OUTPUT_CHANNELS] =
        {"output.channels", "list", CHANNEL_WORDS(USUAL_WORD), CHANNEL_WORDS(SAVED_WORD),
         "The channels saved with each frame. With a bed, the default has terrain too."},
    [BL_OUTPUT_GAUGES] = {"output.gauges", "list", "", "",
                          "Places at which the density and the velocity are read at every step: x "
                          "y, x y, ..., with z in 3D."},
    [BL_OUTPUT_MAP_CELL] = {"output.map_cell", "number", "", "> 0",
                            "The pixel size of maps of the greatest depth, surface and speed, and "
                            "of the arrival time. 2D only."},
    [BL_OUTPUT_WET_DEPTH] = {"output.wet_depth", "number", "auto", "> 0",
                             "On maps, water arrives when the depth has risen by this much. auto "
                             "is 0.01, or 1% of the greatest depth at the start if that is less."},
    [BL_CATALYST_SCRIPTS] = {"catalyst.scripts", "list", "", "",
                             "Catalyst scripts to run in situ, separated by commas."},
    [BL_CATALYST_EVERY] = {"catalyst.every", "integer", "1", "1 to 2147483647",
                           "Steps between calls of the scripts."},
    [BL_CATALYST_ADAPTOR] = {"catalyst.adaptor", "choice", "auto", "auto | paraview | catalyst2",
                             "ParaView's own in-situ engine, or the Catalyst 2 library."},
    [BL_CHECKPOINT_EVERY] = {"checkpoint.every", "integer", "0", "0 to 2147483647",
                             "Steps between checkpoints; 0 is off."},
    [BL_CHECKPOINT_SECONDS] = {"checkpoint.seconds", "number", "300", ">= 0",
                               "Seconds of wall time between checkpoints; 0 is off."},
};

const char *barolag_version(void) {
  return BAROLAG_VERSION;
}

const barolag_parameter *barolag_parameter_at(size_t index) {
  return index < BL_KEY_COUNT ? &table[index] : NULL;
}

const barolag_parameter *bl_parameter(bl_key key) {
  static const barolag_parameter tracer = {
      "tracers.NAME", "field", "", "",
      "A number that each particle carries, which model.potential may use. A column of that name "
      "in the particle file takes the place of the field, which may then be the word given."};
  return key < BL_KEY_COUNT ? &table[key] : &tracer;
}

const char *bl_key_name(bl_key key) {
  return bl_parameter(key)->name;
}

bool bl_key_has_type(bl_key key, const char *type) {
  return strcmp(bl_parameter(key)->type, type) == 0;
}

bool bl_key_is_numeric(bl_key key) {
  return bl_key_has_type(key, "number") || bl_key_has_type(key, "integer");
}

bool bl_key_has_fields(bl_key key) {
  return bl_key_has_type(key, "field") || bl_key_has_type(key, "boundary");
}

/* A key whose default changes what older releases did needs a case here. A field at its default is
 * saved as absent. */
const char *bl_key_value_before(bl_key key) {
  return bl_key_has_fields(key) ? "" : table[key].default_value;
}

bool bl_key_allows(bl_key key, double value) {
  const char *range = table[key].range;
  if (!isfinite(value) || (bl_key_has_type(key, "integer") && value != rint(value))) return false;
  if (!*range) return true;
  if (range[0] == '>' && range[1] == '=') return value >= bl_strtod(range + 2, NULL);
  if (range[0] == '>') return value > bl_strtod(range + 1, NULL);
  return value >= bl_strtod(range, NULL) && value <= bl_strtod(strrchr(range, ' '), NULL);
}

bl_key bl_key_find(const char *name) {
  for (bl_key key = 0; key < BL_KEY_COUNT; key++) {
    const char *known = table[key].name;
    size_t i = 0;
    while (known[i] && known[i] == bl_fold(name[i])) i++;
    if (!known[i] && !name[i]) return key;
  }
  return BL_KEY_COUNT;
}

/* The word after the dot weighs most, so that a key in the wrong section finds its own. */
bl_key bl_key_nearest(const char *name) {
  const char *dot = strrchr(name, '.');
  const char *word = dot ? dot + 1 : name;
  bl_key nearest = 0;
  int least = INT_MAX;
  for (bl_key key = 0; key < BL_KEY_COUNT; key++) {
    const char *known = strchr(table[key].name, '.') + 1;
    const bool abbreviated = strlen(word) >= 3 && strncasecmp(word, known, strlen(word)) == 0;
    const int whole = bl_word_distance(name, table[key].name);
    const int distance =
        4 * (abbreviated && strlen(word) < strlen(known) ? 1 : bl_word_distance(word, known)) +
        (whole < 7 ? whole : 7);
    if (distance < least) {
      least = distance;
      nearest = key;
    }
  }
  return nearest;
}
