/* The interaction's W, as a table in the squared distance s. */
#ifndef BL_PAIR_LAW_H
#define BL_PAIR_LAW_H

#include <string.h>

#include "model/settings.h"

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

static inline bl_pair_value bl_pair_law_at(const bl_pair_law *law, double s) {
  uint64_t bits = 0;
  double start = 0;
  memcpy(&bits, &s, sizeof bits);
  const double *c = law->piece[(bits >> BL_BITS_IN_PIECE) - law->first];
  bits = bits >> BL_BITS_IN_PIECE << BL_BITS_IN_PIECE;
  memcpy(&start, &bits, sizeof start);
  const double t = s - start, cubic = t * c[3], rest = c[2] + cubic;
  return (bl_pair_value){c[0] + t * (c[1] + t * rest), c[1] + t * (2 * rest + cubic)};
}

#endif
