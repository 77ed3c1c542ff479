#include "case/parameters.h"

#include <limits.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "formats/channels.h"
#include "formats/number.h"
#include "formats/spelling.h"
#include "model/settings.h"

#define USUAL_WORD(constant, name, saved, usual, ...) BL_IF(usual, " " name)
#define SAVED_WORD(constant, name, saved, ...) BL_IF(saved, " " name)
#define CHANNEL_WORDS(WORD) (&BL_CHANNELS(WORD)[1]) /* without the first space */

#define SETTING(member)                                                                            \
  .setting = {offsetof(bl_flow_settings, member), sizeof((bl_flow_settings){0}.member)}

/* A numeric range is "> a", ">= a", "a to b" or empty; choices are joined by " | ". */
static const bl_key_row table[BL_KEY_COUNT] = {
    [BL_MODEL_FLOW] = {{"model.flow", "choice", "euler", "euler | gradient",
                        "Euler flow has inertia; a gradient flow (porous medium, heat) has none."},
                       .role = BL_FIXED},
    [BL_MODEL_EXPONENT] = {{"model.exponent", "number", "2", "> 0",
                            "m in the pressure law P = k rho^m; 1 is the isothermal law, and less "
                            "is fast diffusion."},
                           .role = BL_FIXED},
    [BL_MODEL_COEFFICIENT] = {{"model.coefficient", "number", "1", "> 0",
                               "k in the pressure law P = k rho^m."},
                              .role = BL_FIXED},
    [BL_MODEL_ENERGY] = {{"model.energy", "formula", "", "",
                          "Any strictly convex internal energy U, as a formula in rho, in place of "
                          "exponent and coefficient."},
                         .role = BL_FIXED},
    [BL_MODEL_MAX_DENSITY] = {{"model.max_density", "number", "", "> 0",
                               "A ceiling on the density. Unless a pressure law is set too, the "
                               "pressure is 0 below it: an incompressible fluid, or a crowd."},
                              .role = BL_FIXED},
    [BL_MODEL_GRAVITY] = {{"model.gravity", "number", "", "> 0",
                           "Shallow water with this g: sets m = 2 and k = g/2, and density is "
                           "depth."},
                          .role = BL_FIXED,
                          SETTING(gravity)},
    [BL_MODEL_BED] = {{"model.bed", "field", "", "",
                       "Height of the bed under shallow water; adds g*bed to the potential."},
                      .role = BL_LIVE,
                      SETTING(bed)},
    [BL_MODEL_POTENTIAL] = {{"model.potential", "field", "0", "",
                             "Potential energy V of a unit of mass; may depend on t."},
                            .role = BL_LIVE},
    [BL_MODEL_INTERACTION] =
        {{"model.interaction", "formula", "", "",
          "W, a formula in r: a unit of mass has the potential W from each unit "
          "of mass at the distance r."},
         .role = BL_LIVE},
    [BL_MODEL_MOBILITY] = {{"model.mobility", "field", "1", "",
                            "K, the permeability over the viscosity: a gradient flow moves at -K "
                            "grad(U' + V). It may jump, and may be 0."},
                           .role = BL_LIVE,
                           SETTING(mobility)},
    [BL_MODEL_ANISOTROPY] = {{"model.anisotropy", "list", "", "",
                              "ax ay, and az in 3D: factors of the mobility along the axes."},
                             .role = BL_FIXED},
    [BL_MODEL_FRICTION] = {{"model.friction", "number", "0", ">= 0",
                            "Linear friction of an Euler flow, as a rate."},
                           .role = BL_STEERED,
                           SETTING(friction)},
    [BL_MODEL_MANNING] =
        {{"model.manning", "field", "0", "",
          "Manning's n of the bed under shallow water: the friction is g n^2 speed "
          "/ depth^(4/3), as a rate."},
         .role = BL_LIVE,
         SETTING(manning)},
    [BL_MODEL_CORIOLIS] =
        {{"model.coriolis", "field", "0", "",
          "Coriolis's f of an Euler flow: twice the rate at which the ground turns about z."},
         .role = BL_LIVE,
         SETTING(coriolis)},
    [BL_MODEL_SOURCE] = {{"model.source", "field", "0", "",
                          "Mass gained for each unit of time and area or volume: rain, or a drain "
                          "if negative. It may use rho and pressure."},
                         .role = BL_LIVE,
                         SETTING(source)},
    [BL_MODEL_WELLS] = {{"model.wells", "list", "", "",
                         "Wells in a gradient flow: x y [z], radius, rate | ... The rate is a mass "
                         "in a unit of time, negative if pumped out, and may be a formula in t."},
                        .role = BL_LIVE},
    [BL_MODEL_CULVERTS] =
        {{"model.culverts", "list", "", "",
          "Box culverts, each with its two ends and its opening: x y, x y, width, height | ..."},
         .role = BL_FIXED},
    [BL_MODEL_VISCOSITY] = {{"model.viscosity", "number", "auto", ">= 0",
                             "Strength of the shock viscosity; 0 is off. auto is 0 with brenier or "
                             "a gradient flow, else 0.5."},
                            .role = BL_STEERED,
                            SETTING(viscosity)},
    [BL_DOMAIN_BOX] = {{"domain.box", "list", "", "",
                        "xmin xmax ymin ymax, and zmin zmax to make it 3D."},
                       .role = BL_FIXED},
    [BL_DOMAIN_POLYGON] =
        {{"domain.polygon", "list", "", "",
          "The outline, as x y, x y, ... or circle(x, y, radius), in place of the "
          "box's x and y."},
         .role = BL_FIXED},
    [BL_DOMAIN_POLYGON_FILE] =
        {{"domain.polygon_file", "path", "", "",
          "The outline and any holes: a table of x and y, GeoJSON or a shapefile."},
         .role = BL_FIXED},
    [BL_DOMAIN_HOLES] = {{"domain.holes", "list", "", "",
                          "Obstacles, each written like a polygon, with a vertical bar between "
                          "them."},
                         .role = BL_FIXED},
    [BL_DOMAIN_HEIGHT] = {{"domain.height", "list", "", "",
                           "zmin zmax: extrudes the polygon or box, with its holes, into 3D."},
                          .role = BL_FIXED},
    [BL_DOMAIN_HALF_SPACES] = {{"domain.half_spaces", "list", "", "",
                                "a b c d, a b c d, ...: keeps the part of the domain where each "
                                "a x + b y + c z <= d."},
                               .role = BL_FIXED},
    [BL_DOMAIN_PERIODIC] = {{"domain.periodic", "list", "", "x y z",
                             "The directions in which the box is periodic."},
                            .role = BL_FIXED},
    [BL_BOUNDARY_XMIN] = {{"boundary.xmin", "boundary", "wall", "",
                           "The side at the least x: wall, open, level(F), wave(F), discharge(F) "
                           "or inflow(Q), with a field F, or a total Q in t."},
                          .role = BL_LIVE},
    [BL_BOUNDARY_XMAX] = {{"boundary.xmax", "boundary", "wall", "", "The same at the greatest x."},
                          .role = BL_LIVE},
    [BL_BOUNDARY_YMIN] = {{"boundary.ymin", "boundary", "wall", "", "The same at the least y."},
                          .role = BL_LIVE},
    [BL_BOUNDARY_YMAX] = {{"boundary.ymax", "boundary", "wall", "", "The same at the greatest y."},
                          .role = BL_LIVE},
    [BL_BOUNDARY_ZMIN] = {{"boundary.zmin", "boundary", "wall", "",
                           "The same at the least z, in 3D."},
                          .role = BL_LIVE},
    [BL_BOUNDARY_ZMAX] = {{"boundary.zmax", "boundary", "wall", "",
                           "The same at the greatest z, in 3D."},
                          .role = BL_LIVE},
    [BL_BOUNDARY_EDGES] = {{"boundary.edges", "boundary", "", "",
                            "The same for edges of the polygon, counted from 1 and with a vertical "
                            "bar between them, as in 4-6: open."},
                           .role = BL_LIVE},
    [BL_INITIAL_DENSITY] = {{"initial.density", "field", "", "",
                             "Density at the start, or depth of shallow water; 0 where it is dry."},
                            .role = BL_AT_START,
                            SETTING(density)},
    [BL_INITIAL_VELOCITY_X] = {{"initial.velocity_x", "field", "0", "",
                                "Velocity along x at the start."},
                               .role = BL_AT_START,
                               SETTING(velocity[0])},
    [BL_INITIAL_VELOCITY_Y] = {{"initial.velocity_y", "field", "0", "",
                                "Velocity along y at the start."},
                               .role = BL_AT_START,
                               SETTING(velocity[1])},
    [BL_INITIAL_VELOCITY_Z] = {{"initial.velocity_z", "field", "0", "",
                                "Velocity along z at the start, in 3D."},
                               .role = BL_AT_START,
                               SETTING(velocity[2])},
    [BL_INITIAL_INERTIA] = {{"initial.inertia", "field", "1", "",
                             "The inertia and the weight of a unit of mass, which each particle "
                             "keeps: for fluids that take the same room but differ in weight."},
                            .role = BL_AT_START,
                            SETTING(inertia.field)},
    [BL_INITIAL_PARTICLES] = {{"initial.particles", "integer", "4096", "1 to 60000000",
                               "N, the number of particles."},
                              .role = BL_AT_START},
    [BL_INITIAL_PLACEMENT] = {{"initial.placement", "choice", "auto",
                               "auto | equal-mass | equal-size",
                               "What the particles share equally. Cells of equal size resolve the "
                               "shallows too."},
                              .role = BL_AT_START,
                              SETTING(placement)},
    [BL_INITIAL_SPACING] =
        {{"initial.spacing", "field", "1", "",
          "The relative width of cells: where it is 0.5, they are half as wide as "
          "where it is 1."},
         .role = BL_AT_START,
         SETTING(spacing)},
    [BL_INITIAL_PARTICLE_FILE] = {{"initial.particle_file", "path", "", "",
                                   "A table of positions, masses and perhaps velocities, in place "
                                   "of density, velocity and particles."},
                                  .role = BL_AT_START},
    [BL_INITIAL_SEED] = {{"initial.seed", "integer", "0", "0 to 2147483647",
                          "Picks one of the equally good placings of the particles."},
                         .role = BL_AT_START},
    [BL_SCHEME_INTEGRATOR] =
        {{"scheme.integrator", "choice", "auto",
          "auto | corrected | second-order | brenier | finite-volume",
          "corrected is the most accurate for particles; brenier, the paper's, never gains energy; "
          "finite-volume has fixed cells, for floods and aquifers. auto is finite-volume for "
          "shallow water that comes or goes, for wells, for a mobility with open boundaries and "
          "for "
          "fast diffusion. Else it is corrected, but second-order if epsilon or time_step is set."},
         .role = BL_FIXED,
         .before = "second-order"},
    [BL_SCHEME_EPSILON] = {{"scheme.epsilon", "number", "auto", "> 0",
                            "The regularization, a squared time in an Euler flow; may use N."},
                           .role = BL_FIXED,
                           SETTING(epsilon),
                           .may_use_count = true},
    [BL_SCHEME_TIME_STEP] = {{"scheme.time_step", "number", "auto", "> 0",
                              "The longest step; may use N. Steps are shortened to land on each "
                              "frame."},
                             .role = BL_FIXED,
                             SETTING(time_step),
                             .may_use_count = true},
    [BL_SCHEME_TOLERANCE] = {{"scheme.tolerance", "number", "1e-8", "1e-14 to 0.1",
                              "The largest relative error of a cell's mass."},
                             .role = BL_FIXED,
                             SETTING(tolerance)},
    [BL_SCHEME_RESIZE] = {{"scheme.resize", "choice", "auto", "auto | yes | no",
                           "Split and merge particles, to keep their cells at the first size. auto "
                           "does so once mass passes a boundary or a source."},
                          .role = BL_FIXED,
                          SETTING(resize),
                          .before = "auto"},
    [BL_TIME_ORIGIN] = {{"time.origin", "date", "", "",
                         "The date that is t = 0 for series and grids with dates, as 2024-05-01 "
                         "06:00. Without it, the earliest first date among them."},
                        .role = BL_FIXED},
    [BL_TIME_START] = {{"time.start", "number", "0", "", "The time of the initial state."},
                       .role = BL_AT_START,
                       SETTING(start_time)},
    [BL_TIME_END] = {{"time.end", "number", "1", "",
                      "The time at which the run ends; equal to start, it only projects."},
                     .role = BL_FREE},
    [BL_OUTPUT_FRAMES] = {{"output.frames", "integer", "50", "0 to 100000",
                           "Intervals between saved frames, so one frame more; 0 saves none."},
                          .role = BL_FREE},
    [BL_OUTPUT_CHANNELS] =
        {{"output.channels", "list", CHANNEL_WORDS(USUAL_WORD), CHANNEL_WORDS(SAVED_WORD),
          "The channels saved with each frame. With a bed, the default has terrain too."},
         .role = BL_FREE},
    [BL_OUTPUT_GAUGES] = {{"output.gauges", "list", "", "",
                           "Places at which the density and the velocity are read at every step: x "
                           "y, x y, ..., with z in 3D."},
                          .role = BL_FREE},
    [BL_OUTPUT_SECTIONS] = {{"output.sections", "list", "", "",
                             "Lines through which the flow is counted, positive from left to right "
                             "as one walks along them: x y, x y, ... | ..."},
                            .role = BL_FIXED},
    [BL_OUTPUT_MAP_CELL] = {{"output.map_cell", "number", "", "> 0",
                             "The pixel size of maps of the greatest depth, surface, speed and "
                             "hazard, and of the arrival time and the duration. 2D only."},
                            .role = BL_FREE},
    [BL_OUTPUT_WET_DEPTH] = {{"output.wet_depth", "number", "auto", "> 0",
                              "On maps, water arrives when the depth has risen by this much. auto "
                              "is 0.01, or 1% of the greatest depth at the start if that is less."},
                             .role = BL_FREE},
    [BL_CATALYST_SCRIPTS] = {{"catalyst.scripts", "list", "", "",
                              "Catalyst scripts to run in situ, separated by commas."},
                             .role = BL_FREE},
    [BL_CATALYST_EVERY] = {{"catalyst.every", "integer", "1", "1 to 2147483647",
                            "Steps or frames between calls of the scripts."},
                           .role = BL_FREE},
    [BL_CATALYST_UNIT] = {{"catalyst.unit", "choice", "steps", "steps | frames",
                           "What catalyst.every counts. With frames, the scripts are called at the "
                           "frame times."},
                          .role = BL_FREE},
    [BL_CATALYST_ADAPTOR] = {{"catalyst.adaptor", "choice", "auto", "auto | paraview | catalyst2",
                              "ParaView's own in-situ engine, or the Catalyst 2 library."},
                             .role = BL_FREE},
    [BL_CHECKPOINT_EVERY] = {{"checkpoint.every", "integer", "0", "0 to 2147483647",
                              "Steps between checkpoints; 0 is off."},
                             .role = BL_FREE},
    [BL_CHECKPOINT_SECONDS] = {{"checkpoint.seconds", "number", "300", ">= 0",
                                "Seconds of wall time between checkpoints; 0 is off."},
                               .role = BL_FREE},
};

const char *barolag_version(void) {
  return BAROLAG_VERSION;
}

const barolag_parameter *barolag_parameter_at(size_t index) {
  return index < BL_KEY_COUNT ? &table[index].shown : NULL;
}

const bl_key_row *bl_key_row_of(bl_key key) {
  static const bl_key_row tracer = {
      {"tracers.NAME", "field", "", "",
       "A number that each particle carries, which model.potential may use. A column of that name "
       "in the particle file takes the place of the field, which may then be the word given."},
      .role = BL_LIVE};
  return key < BL_KEY_COUNT ? &table[key] : &tracer;
}

const barolag_parameter *bl_parameter(bl_key key) {
  return &bl_key_row_of(key)->shown;
}

bl_key_role bl_role_of(bl_key key) {
  return bl_key_row_of(key)->role;
}

bl_key bl_steered_key_at(size_t *index) {
  bl_key key = 0;
  while (key < BL_KEY_COUNT && (table[key].role != BL_STEERED || (*index)--)) key++;
  return key;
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
  return bl_key_has_type(key, "field") || bl_key_has_type(key, "boundary") || key == BL_MODEL_WELLS;
}

bool bl_key_has_words(bl_key key) {
  return !bl_key_is_numeric(key) && *bl_parameter(key)->range;
}

bool bl_key_may_use_constants(bl_key key) {
  return !bl_key_has_words(key) && !bl_key_has_type(key, "path") && !bl_key_has_type(key, "date");
}

bool bl_key_may_be_automatic(bl_key key) {
  return strcmp(bl_parameter(key)->default_value, "auto") == 0;
}

bool bl_key_allows(bl_key key, double value) {
  const char *range = table[key].shown.range;
  if (!isfinite(value) || (bl_key_has_type(key, "integer") && value != rint(value))) return false;
  if (!*range) return true;
  if (range[0] == '>' && range[1] == '=') return value >= bl_strtod(range + 2, NULL);
  if (range[0] == '>') return value > bl_strtod(range + 1, NULL);
  return value >= bl_strtod(range, NULL) && value <= bl_strtod(strrchr(range, ' '), NULL);
}

bl_key bl_key_find(const char *name) {
  for (bl_key key = 0; key < BL_KEY_COUNT; key++) {
    const char *known = table[key].shown.name;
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
    const char *known = strchr(table[key].shown.name, '.') + 1;
    const bool abbreviated = strlen(word) >= 3 && strncasecmp(word, known, strlen(word)) == 0;
    const int whole = bl_word_distance(name, table[key].shown.name);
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
