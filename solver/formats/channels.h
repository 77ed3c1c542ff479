/* The one table of channels. It is a macro, since each layer takes its own columns from it at
 * compile time: mesh/mesh.c the builders, and case/parameters.c the words of output.channels. */
#ifndef BL_CHANNELS_H
#define BL_CHANNELS_H

#include <stdbool.h>

#include "barolag.h"

/* A row for each barolag_channel, in its order.
 *   saved   1 if frames may have it
 *   usual   1 if they have it by default
 *   bit     what stands for it among a frame's channels in checkpoints, or 0 if it is not saved.
 *           These are the file format: never change one, and give a new channel the next free one
 *   shared  1 if all ranks build it together
 *   build   its function in the folder mesh
 *   cells   their VTK type, in 2D and in 3D
 *   bytes   the usual size of its arrays for each particle, in 2D and in 3D */
// clang-format off
#define BL_CHANNELS(ROW)                                                                               \
  /*  constant      name         saved usual bit shared build        cells                 bytes */    \
  ROW(CELLS,        "cells",        1, 1,   1,  0, build_cells,     POLYGON,  POLYHEDRON, 210, 1200) \
  ROW(PARTICLES,    "particles",    1, 1,   2,  0, build_particles, VERTEX,   VERTEX,     140, 140)  \
  ROW(DENSITY,      "density",      1, 1,   4,  0, bl_build_density,TRIANGLE, TETRA,      330, 3400) \
  ROW(TERRAIN,      "terrain",      1, 0,   16, 0, build_terrain,   POLYGON,  POLYGON,    0,   0)    \
  ROW(GAUGES,       "gauges",       0, 0,   0,  0, build_gauges,    VERTEX,   VERTEX,     0,   0)    \
  ROW(MAPS,         "maps",         0, 0,   0,  0, build_maps,      POLYGON,  POLYGON,    0,   0)    \
  ROW(FIELDS,       "fields",       1, 1,   32, 1, bl_build_fields, TRIANGLE, TETRA,      520, 2800) \
  ROW(FREE_SURFACE, "free_surface", 1, 1,   64, 1, bl_build_surface,LINE,     TRIANGLE,   0,   0)    \
  ROW(WALLS,        "walls",        1, 1,  128, 0, build_walls,     LINE,     POLYGON,    0,   0)
// clang-format on

/* The bit of a frame that several ranks wrote. It is part of the file format too. */
enum { BL_IN_PIECES = 8 };

/* Its other arguments, if a column is 1. */
#define BL_IF(column, ...) BL_IF_##column(__VA_ARGS__)
#define BL_IF_0(...)
#define BL_IF_1(...) __VA_ARGS__

#define BL_ROW_PLACE(constant, ...) BL_PLACE_OF_##constant,
#define BL_ROW_SAVED(constant, name, saved, ...) | (saved) << BAROLAG_CHANNEL_##constant
#define BL_ROW_SHARED(constant, name, saved, usual, bit, shared, ...)                              \
  | (shared) << BAROLAG_CHANNEL_##constant
enum { BL_CHANNELS(BL_ROW_PLACE) BL_CHANNEL_COUNT };
enum { BL_SAVABLE_CHANNELS = 0 BL_CHANNELS(BL_ROW_SAVED) };
enum { BL_SHARED_CHANNELS = 0 BL_CHANNELS(BL_ROW_SHARED) };

static inline bool bl_channel_is_savable(int channel) {
  return BL_SAVABLE_CHANNELS >> channel & 1;
}

#endif
