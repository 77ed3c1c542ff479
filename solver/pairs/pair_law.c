#include "pairs/pair_law.h"

/* Newton's cubic through both ends and two points between. */
static barolag_status fit(const bl_radial_function *f, uint64_t piece, double c[4],
                          bl_error *error) {
  const double start = bl_pair_start_of(piece), step = (bl_pair_start_of(piece + 1) - start) / 3;
  for (int k = 0; k < 4; k++) {
    const double distance = sqrt(start + k * step);
    c[k] = f->value(f->context, distance);
    if (!(fabs(c[k]) < 1e150))
      return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "%s is %g at r = %.6g; it must be a finite number at every distance above 0",
                     f->name, isnan(c[k]) ? NAN : c[k], distance);
  }
  for (int order = 1; order < 4; order++)
    for (int k = 3; k >= order; k--) c[k] = (c[k] - c[k - 1]) / (order * step);
  c[1] += step * (2 * step * c[3] - c[2]);
  c[2] -= 3 * step * c[3];
  return BAROLAG_OK;
}

barolag_status bl_pair_law_cover(bl_pair_law *law, double least, double most, bl_error *error) {
  bl_pair_law wider = {law->function, bl_pair_piece_of(least) - 1, bl_pair_piece_of(most) + 2,
                       NULL};
  if (law->piece && law->first < wider.first) wider.first = law->first;
  if (law->end > wider.end) wider.end = law->end;
  if (wider.first == law->first && wider.end == law->end) return BAROLAG_OK;
  if (!BL_RESIZE(wider.piece, wider.end - wider.first)) return BL_OUT_OF_MEMORY(error);
  barolag_status status = BAROLAG_OK;
  for (uint64_t k = wider.first; k < wider.end && status == BAROLAG_OK; k++)
    if (law->piece && k >= law->first && k < law->end)
      memcpy(wider.piece[k - wider.first], law->piece[k - law->first], sizeof *law->piece);
    else
      status = fit(&law->function, k, wider.piece[k - wider.first], error);
  free(status == BAROLAG_OK ? law->piece : wider.piece);
  if (status == BAROLAG_OK) *law = wider;
  return status;
}

void bl_pair_law_clear(bl_pair_law *law) {
  free(law->piece);
  *law = (bl_pair_law){.function = law->function};
}
