#include "case/walk_call.h"

#include <stdlib.h>

#include "support/memory.h"

typedef struct {
  const bl_values *values;
  const bl_domain *domain;
  bl_numbers point;
  bl_exit *exit;
  size_t count, capacity;
} reader;

/* Each point adds the segment from the one before. */
static barolag_status read_exit(reader *r, bl_span text, bl_error *error) {
  int points = 0;
  for (bl_span part; bl_span_next_part(&text, ",", &part); points++) {
    r->point.count = 0;
    BL_TRY(bl_values_list(r->values, part, &r->point, error));
    if (r->point.count != 2)
      return BL_FAIL(error, BAROLAG_ERROR_INPUT, "a point is x y, not \"%s\"",
                     bl_span_excerpt(part).text);
    if (!BL_RESERVE(r->exit, r->capacity, r->count + 1)) return BL_OUT_OF_MEMORY(error);
    bl_exit added;
    for (int axis = 0; axis < 2; axis++) {
      added.end[1][axis] = r->point.items[axis] - r->domain->origin[axis];
      added.end[0][axis] = points ? r->exit[r->count - 1].end[1][axis] : added.end[1][axis];
    }
    r->count -= points == 1; /* the first point is no exit of its own */
    r->exit[r->count++] = added;
  }
  return BAROLAG_OK;
}

barolag_status bl_walk_call_load(bl_walk **walk, uint32_t *checksum, const bl_values *values,
                                 const bl_domain *domain, bl_span text, bl_error *error) {
  reader r = {.values = values, .domain = domain};
  barolag_status status = BAROLAG_OK;
  for (bl_span part; status == BAROLAG_OK && bl_span_next_part(&text, "|", &part);)
    status = read_exit(&r, part, error);
  if (status == BAROLAG_OK && !r.count)
    status = BL_FAIL(error, BAROLAG_ERROR_INPUT, "there is no exit; write walk(x y, x y | x y)");
  if (status == BAROLAG_OK) {
    *checksum = bl_checksum(0, r.exit, r.count * sizeof *r.exit);
    status = bl_walk_create(walk, domain, r.exit, (int)r.count, error);
  }
  free(r.point.items);
  free(r.exit);
  if (status == BAROLAG_ERROR_INPUT) bl_error_prefix(error, "walk");
  return status;
}
