/* The state of a flood on fixed cells. doc/method/finite-volumes.md describes the scheme.
 *
 * Volumes and levels are doubles, so that water is conserved and a lake stays level to rounding.
 * All else is single, and works on differences of levels. Every rank has all the cells, and works
 * on its own range of blocks and on a halo about that. */
#ifndef BL_FLOOD_STATE_H
#define BL_FLOOD_STATE_H

#include "model/fixed_cells.h"
#include "placement/field_tree.h"
#include "tiling/tiling.h"

/* The ground in a cell, or along a face, is a few terraces, sorted by height. The lowest are the
 * narrowest, since a stream runs there. These are their shares. */
enum { BL_CELL_TERRACES = 8, BL_FACE_TERRACES = 6, BL_FACE_SAMPLES = 16 };
static const float bl_cell_terrace[BL_CELL_TERRACES] = {0x1p-5F, 0x1p-5F, 0x1p-4F, 0x1p-3F,
                                                        0x1p-3F, 0x1p-3F, 0x1p-2F, 0x1p-2F};
static const float bl_face_terrace[BL_FACE_TERRACES] = {0x1p-4F, 0x1p-4F, 0x1p-3F,
                                                        0x1p-2F, 0x1p-2F, 0x1p-2F};

/* Times the depth over a cell's lowest terrace: the most that it may have at any point. A cell's
 * plane of water says little of ground that lies far below all its terraces. */
static const float bl_depth_reach = 3;

/* Roughness is the variance about the fitted plane, as a squared slope. */
typedef struct {
  double mean[BL_LANES];
  float slope_x[BL_LANES], slope_y[BL_LANES], roughness[BL_LANES], unit[BL_LANES];
  int16_t terrace[BL_CELL_TERRACES][BL_LANES]; /* above the mean, in units */
} bl_cell_ground;

typedef struct {
  float mean[BL_LANES], mean_rest[BL_LANES];
  float slope[BL_LANES], roughness[BL_LANES], unit[BL_LANES];
  int16_t terrace[BL_FACE_TERRACES][BL_LANES];
} bl_face_ground;

/* A ridge in a cell. Ground beyond the line is cut off while the water is below the crest. */
typedef struct {
  float normal[2], offset, crest; /* from the centroid, and above the mean ground */
} bl_ridge;

/* What a step changes. The terraces count for the share `relief` of their heights: 1 under level
 * water, and 0 under a sheet that follows a plane. */
typedef struct {
  double volume[BL_LANES];
  float u[BL_LANES], v[BL_LANES], relief[BL_LANES], levelness[BL_LANES];
} bl_water;

/* These three follow from a cell's water. */
typedef struct {
  float level, level_rest, u, v; /* at the centroid */
} bl_head;

typedef struct {
  float deepest[BL_LANES]; /* over the lowest terrace; 0 if it is dry */
  float share[BL_LANES];   /* of the area that is wet */
  float drag[BL_LANES];    /* Manning's deceleration over the squared speed */
} bl_wetness;

/* This follows from the neighbours' too. */
typedef struct {
  float level_x, level_y, u_x, u_y;
  float v_x, v_y, level_t, u_t;
  float v_t, deepest, stage; /* the stage is the level above the cell's mean ground */
  uint32_t damping_and_levelness;
} bl_slopes;

static const bl_slopes bl_no_slopes = {.damping_and_levelness = 0x3f80}; /* 0 and 1 */

/* Two rough values in one word: the upper halves of their floats. */
static inline float bl_half_of_pair(uint32_t pair, int half) {
  const union {
    uint32_t bits;
    float value;
  } word = {half ? pair << 16 : pair & 0xffff0000};
  return word.value;
}

/* The share of the ground's unevenness that shows in the depth: 1 under a plane of water, and 0
 * under a film that follows the ground. */
static inline float bl_levelness(const bl_slopes *slopes) {
  return bl_half_of_pair(slopes->damping_and_levelness, 1);
}

/* What enters a cell through one face, in a unit of time. */
typedef struct {
  float volume, momentum_x, momentum_y;
  uint32_t stiffness; /* a pair: of the level, then of the velocity */
} bl_flux;

/* Of a block, in the last step. Rates are inverse times. */
typedef struct {
  float wave_rate;  /* at which signals cross its cells */
  float stiff_rate; /* at which narrow wet parts answer their faces */
  int32_t is_stirred;
} bl_pace;

typedef enum {
  BL_SUM_VOLUME,
  BL_SUM_KINETIC,
  BL_SUM_INTERNAL,
  BL_SUM_POTENTIAL,
  BL_SUM_MOMENTUM_X,
  BL_SUM_MOMENTUM_Y,
  BL_SUM_WET_CELLS,
  BL_SUM_GAINED, /* from the source, in this step */
  BL_SUM_LOST,
  BL_SUM_COUNT
} bl_sum;

/* A step has 2^finest ticks. A block of grade k moves 2^k times in it, and one of grade -1 sleeps.
 * A cell moves at least as often as any of its faces, whose fluxes are held meanwhile. */
enum { BL_MOST_GRADES = 24 };

typedef struct {
  int *block;                   /* this rank's, from the finest grade down */
  int from[BL_MOST_GRADES + 1]; /* how many have at least each grade */
  int8_t *grade;                /* of all blocks */
} bl_roster;

typedef struct {
  double duration;
  int finest, tick;
  bl_roster faces, cells;
  int8_t *coarsest;     /* of the faces about each block */
  int *rim, rim_count;  /* sleeping blocks beside moving ones */
  float *need, *signal; /* of each block: the rate that its faces must follow, and that of waves on
                           their way */
  int *front;
  float *front_signal;
} bl_clock;

/* The span of time that a field's mean was taken over. */
typedef struct {
  double start, duration; /* the duration is 0 if there is none yet */
} bl_span_of_mean;

typedef struct {
  double level, velocity[2]; /* at the start; the level is NaN if it was dry or running off */
  double fall;               /* of the ground outward, or 0 */
  double discharge;          /* inward, through the whole face */
} bl_mouth;

/* A tracer in a cell. The amount is conserved, and the value is that over the volume, but kept
 * among the values that were mixed. */
typedef struct {
  double amount, value;
} bl_dye;

typedef struct {
  int cell[2];
  double invert, length;
} bl_pipe;

typedef struct bl_flood bl_flood;

/* Each works on some blocks of a list. */
typedef struct {
  void (*settle)(bl_flood *flood, const int *blocks, int count);
  void (*fit_slopes)(bl_flood *flood, const int *blocks, int count);
  void (*find_fluxes)(bl_flood *flood, const int *blocks, int count);
  void (*limit_outflow)(bl_flood *flood, const int *blocks, int count);
  void (*advance)(bl_flood *flood, const int *blocks, int count);
} bl_flood_kernels;

struct bl_flood {
  bl_solver solver;
  bl_flow_settings settings;
  bl_diagnostics diagnostics;
  bl_warning warnings[BL_WARNING_KINDS];
  const bl_flood_kernels *kernels;
  int threads;
  bool has_doubtful_fields; /* steering failed while they were read */
  bl_tiling tiling;

  /* The ground is the bed less the tilt that a periodic bed has, which acts as a force. */
  bl_cell_ground *ground; /* NULL if it is all at the flat level */
  bl_face_ground *face_ground;
  bl_ridge *ridge; /* of each cell; all 0 where there is none */
  double flat_level, tilt[2], ground_time;
  double dry_depth; /* less does not move */

  /* Of each cell. Those of absent fields are NULL. */
  float *narrowness; /* half the perimeter over the area */
  float *manning, *coriolis, *force[2], *potential;
  float *gain, *loss; /* volumes in a unit of time */

  bl_water *water, *water_before;
  bl_head *head; /* the cells', and then those outside the open faces */
  float *depth;  /* the mean over the whole cell; 0 if it is dry */
  bl_wetness *wetness;
  bl_slopes *slopes; /* as the heads */
  bl_flux *flux;     /* of each side of a face, and then a 0 */
  bl_pace *pace, *pace_before;
  double (*sum)[BL_SUM_COUNT]; /* of each block */

  /* Cell by cell, or face by face, with all tracers side by side. */
  bl_dye *dye, *dye_before;
  double (*dye_range)[2]; /* of the values about a cell */
  double *carried;        /* through each face */
  double *rained;         /* in what the source adds */

  bl_clock clock;
  double longest_step; /* it grows again after a step had to be taken back */

  bl_field_tree tree;
  bl_span_of_mean *spans;            /* of each opening, and then of the source */
  double asked_gain, asked_of_wells; /* by the source, in a unit of time */
  bool has_new_source;               /* since the slopes were fitted */
  double *inflow;                    /* the mean total of each opening that has one */
  bl_mouth *mouth;                   /* of each open face */
  bl_tally *tally;                   /* of each opening, the source, and each section */
  double *passed;        /* in this step on this rank: as the tallies, then all in and all out */
  double passed_rest[2]; /* what mass_in and mass_out have lost to rounding */
  bl_pipe *pipe;

  size_t *share; /* the first block of each rank, and one past the last */
  int first_block, end_block;
  bool *is_held; /* its own blocks, and the halo */
  int *held, held_count;
  bl_route route;

  int row_count, *row; /* the wet cells of this rank; listed only when they are read */
  int64_t total_rows;
  bool are_rows_listed;
  struct bl_pixel_runs *runs;
};

static inline int bl_flood_cell_room(const bl_flood *flood) {
  return BL_LANES * flood->tiling.block_count;
}

/* Of one block. */
static inline size_t bl_flood_dye_bytes(const bl_flood *flood) {
  return (size_t)BL_LANES * flood->settings.tracer_count * sizeof *flood->dye;
}

static inline bool bl_flood_owns(const bl_flood *flood, int cell) {
  return cell / BL_LANES >= flood->first_block && cell / BL_LANES < flood->end_block;
}

static inline double bl_flood_level(const bl_flood *flood, int cell) {
  return (double)flood->head[cell].level + flood->head[cell].level_rest;
}

static inline double bl_clock_span(const bl_clock *clock, int grade) {
  return clock->duration / (double)(1 << grade);
}

/* The share of its span that a grade has left at the start of a tick: 1 if a span begins there. */
static inline double bl_clock_share_left(const bl_clock *clock, int grade, int tick) {
  const int period = 1 << (clock->finest - grade);
  return (double)(period - (tick & (period - 1))) / period;
}

/* The grade of a face, which is that of its left cell's block. */
static inline int bl_flood_face_grade(const bl_flood *flood, int face) {
  return flood->clock.faces.grade[BL_LANE(flood->tiling.faces, left, face) / BL_LANES];
}

static inline bool bl_flood_is_face_due(const bl_flood *flood, int face) {
  const int grade = bl_flood_face_grade(flood, face);
  return grade >= 0 && !(flood->clock.tick & ((1 << (flood->clock.finest - grade)) - 1));
}

#endif
