/* What can be read of a scheme: totals, rows, and values at places. Coordinates are the user's. */
#ifndef BL_READINGS_H
#define BL_READINGS_H

#include "model/settings.h"

typedef struct {
  int64_t step;
  double time, mass;
  double kinetic_energy, internal_energy, potential_energy, total_energy;
  double momentum[3];
  int64_t newton_iterations;
  double mass_error, epsilon;
  double mass_in, mass_out; /* so far */
} bl_diagnostics;

/* What has passed a part of the boundary, or a line. The rate is the mean over the last step. */
typedef struct {
  double rate, total;
} bl_tally;

typedef struct {
  bl_tally tally;
  double flow;  /* into the ground, at this instant */
  double reach; /* within which the scheme's own pressure is too smooth */
} bl_well_state;

typedef enum {
  BL_POSITION,   /* 3 components; wrapped into a periodic box */
  BL_SITE,       /* 3; the point that the cell and its density are about */
  BL_SHIFT,      /* 3; the site less the position */
  BL_VELOCITY,   /* 3 */
  BL_BARYCENTER, /* 3; beside the position, so possibly outside a periodic box */
  BL_MASS,
  BL_WEIGHT,
  BL_NET_WEIGHT, /* the head at the site */
  BL_WET_REACH,  /* the squared distance from the site at which the fluid ends; may be infinite */
  BL_DENSITY,
  BL_PRESSURE,
  BL_VOLUME,
  BL_GROUND, /* the mean bed under the row's water, if the solver `has_terraces` */
  BL_INERTIA,
  BL_FIRST_TRACER,
  BL_QUANTITY_COUNT = BL_FIRST_TRACER + BL_MOST_TRACERS
} bl_quantity;

static inline int bl_quantity_components(bl_quantity quantity) {
  return quantity <= BL_BARYCENTER ? 3 : 1;
}

/* What the channels show of each row, besides its id and position. */
typedef struct {
  const char *name;
  bl_quantity quantity;
} bl_column;

enum { BL_USUAL_COLUMNS = 7, BL_MOST_COLUMNS_SHOWN = 16 + BL_MOST_TRACERS };
static const bl_column bl_usual_columns[BL_USUAL_COLUMNS] = {
    {"mass", BL_MASS},       {"velocity", BL_VELOCITY},
    {"weight", BL_WEIGHT},   {"barycenter", BL_BARYCENTER},
    {"density", BL_DENSITY}, {"pressure", BL_PRESSURE},
    {"volume", BL_VOLUME}};

/* At a place; all 0 where the fluid is not. The bed is left to the caller, who may have kept it. */
typedef struct {
  double height, levelness;     /* with a levelness of 1 the surface's, and with 0 the density */
  double velocity[3], pressure; /* over a bed, the pressure too is left to the caller */
  double deepest;               /* if not 0, the density is at most this */
} bl_reading;

static inline double bl_reading_density(const bl_reading *reading, double bed) {
  const double density = reading->height - reading->levelness * bed;
  if (reading->deepest > 0 && density > reading->deepest) return reading->deepest;
  return density > 0 ? density : 0;
}

/* The part of a row's cell that smooth fields cover. Its volume is 0 if the row has no cell. */
typedef struct {
  double reach; /* as BL_WET_REACH, but infinite where only narrow gaps are dry */
  double volume;
  int contacts; /* the neighbours whose fluid it touches */
} bl_cover;

enum { BL_MOST_CARRIED_VALUES = BL_QUANTITY_COUNT - BL_INERTIA };

typedef struct {
  bl_reading reading;
  double vorticity[3], divergence;
  double
      carried[BL_MOST_CARRIED_VALUES]; /* the scheme's columns from BL_INERTIA on, in their order */
} bl_smooth_values;

/* Pixel (i, j) has the index j * columns + i, and the centre corner + (i + 1/2, j + 1/2) * cell. */
typedef struct {
  int columns, rows;
  double corner[2], cell;
} bl_pixels;

/* Gets the readings at a few pixels that follow one another in a row. */
typedef void (*bl_pixel_visitor)(void *context, int thread, int first, int count,
                                 const bl_reading *readings);

/* Scratch space in which one thread builds cells. Zero it before first use. */
typedef struct {
  bl_polytope cell;
  bl_splitter splitter;
} bl_cell_scratch;

static inline void bl_cell_scratch_free(bl_cell_scratch *scratch) {
  bl_polytope_free(&scratch->cell);
  bl_splitter_free(&scratch->splitter);
}

#endif
