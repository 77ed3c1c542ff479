/* The interaction's W, as a table in the squared distance s, and what a sum over pairs takes. */
#ifndef BL_PAIR_LAW_H
#define BL_PAIR_LAW_H

#include <math.h>
#include <stdlib.h>

#include "geometry/vector.h"
#include "model/settings.h"
#include "support/memory.h"

/* Each doubling of s has 2^7 cubic pieces, so the leading bits of s are the number of its piece. */
enum { BL_BITS_IN_PIECE = 52 - 7 };

/* Set `function`, and zero the rest, before first use. */
typedef struct {
  bl_radial_function function;
  uint64_t first, end; /* the pieces that it has */
  double (*piece)[4];  /* in powers of s less the piece's start */
} bl_pair_law;

typedef struct {
  double value, slope; /* W and dW/ds */
} bl_pair_value;

/* Extends the table to these s, and refuses a W that is not finite. No value depends on how far the
 * table reaches. */
barolag_status bl_pair_law_cover(bl_pair_law *law, double least, double most, bl_error *error);
/* Empties the table, as it must be after the function has changed. */
void bl_pair_law_clear(bl_pair_law *law);

static inline uint64_t bl_pair_piece_of(double s) {
  return (bl_double_bits){.value = s}.bits >> BL_BITS_IN_PIECE;
}

static inline double bl_pair_start_of(uint64_t piece) {
  return (bl_double_bits){.bits = piece << BL_BITS_IN_PIECE}.value;
}

static inline bl_pair_value bl_pair_law_at(const bl_pair_law *law, double s) {
  const double *c = law->piece[bl_pair_piece_of(s) - law->first];
  const double t = s - bl_pair_start_of(bl_pair_piece_of(s)), cubic = t * c[3], rest = c[2] + cubic;
  return (bl_pair_value){c[0] + t * (c[1] + t * rest), c[1] + t * (2 * rest + cubic)};
}

typedef struct {
  double at[3], mass;
  int row; /* of its results, or -1 if none are wanted */
} bl_body;

typedef struct {
  bl_pair_law *law;
  const bl_domain *domain; /* along its periodic axes, the nearest image counts */
  /* Within this, W goes on as the parabola in r with the same value and slope. For Newton's W, that
   * is the potential in a uniform ball. */
  double radius;
  int threads;
  double *potential, (*pull)[3]; /* these are added to; the pull is minus the slope */
} bl_pair_sum;

#endif
