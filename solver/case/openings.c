#include "case/openings.h"

#include <stdlib.h>
#include <string.h>

#include "geometry/outline.h"

static const char *const kinds[] = {[BL_OPEN] = "open",
                                    [BL_LEVEL] = "level",
                                    [BL_WAVE] = "wave",
                                    [BL_DISCHARGE] = "discharge",
                                    [BL_INFLOW] = "inflow"};

enum { KIND_COUNT = sizeof kinds / sizeof *kinds };

void bl_opening_print(const bl_opening *opening, bl_buffer *text) {
  if (opening->side < 0) bl_buffer_printf(text, "%d-%d:", opening->first_edge, opening->last_edge);
  bl_buffer_text(text, kinds[opening->kind]);
}

/* `where` has the side or the edges. */
static barolag_status add_opening(bl_openings *o, bl_key key, bl_opening where, bl_span text,
                                  bl_error *error) {
  text = bl_span_trim(text);
  if (bl_span_is(text, "wall")) return BAROLAG_OK;
  const char *bracket = memchr(text.start, '(', bl_span_length(text));
  const bl_span word = bl_span_trim((bl_span){text.start, bracket ? bracket : text.end});
  int kind = 0;
  while (kind < KIND_COUNT && !bl_span_is(word, kinds[kind])) kind++;
  bl_span formula = {text.end, text.end};
  if (bracket && text.end[-1] == ')') formula = bl_span_trim((bl_span){bracket + 1, text.end - 1});
  if (kind == KIND_COUNT || (kind == BL_OPEN ? bracket != NULL : !bl_span_length(formula)))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "\"%s\" is not one of: wall, open, level(F), wave(F), discharge(F), inflow(Q), "
                   "where F and Q are formulas",
                   bl_span_excerpt(text).text);
  if (o->count == BL_MOST_OPENINGS)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "there are more openings than the limit of %d",
                   BL_MOST_OPENINGS);
  where.kind = (bl_opening_kind)kind;
  o->opening[o->count] = where;
  o->key[o->count] = key;
  o->formula[o->count++] = formula;
  return BAROLAG_OK;
}

static barolag_status read_side(bl_openings *o, const bl_values *values, const bl_domain *domain,
                                int side, bl_error *error) {
  const bl_key key = (bl_key)(BL_BOUNDARY_XMIN + side);
  const bl_span text = bl_span_of(bl_settings_text(values->settings, key));
  const int before = o->count;
  BL_TRY(add_opening(o, key, (bl_opening){.side = side}, text, error));
  if (o->count == before) return BAROLAG_OK;
  if (side / 2 >= domain->dimension)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "a 2D domain has no z");
  if (!domain->periodic[side / 2]) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "\"%s\" cannot apply, since domain.periodic has %c; remove one of the two",
                 bl_span_excerpt(text).text, "xyz"[side / 2]);
}

/* As in "4-6: open". */
static barolag_status read_edges(bl_openings *o, bl_span text, int count, bl_error *error) {
  char *end = NULL;
  const long first = strtol(text.start, &end, 10);
  long last = first;
  const bool has_number = end > text.start;
  end += strspn(end, " ");
  if (*end == '-') last = strtol(end + 1, &end, 10);
  end += strspn(end, " ");
  if (!has_number || *end != ':' || end >= text.end)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "expected the edges' numbers and a colon, as in \"4-6: open\", not \"%s\"",
                   bl_span_excerpt(text).text);
  if (first < 1 || last < first || last > count)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the polygon has the edges 1 to %d, so not \"%s\"",
                   count, bl_span_excerpt((bl_span){text.start, end}).text);
  const bl_opening where = {.side = -1, .first_edge = (int)first, .last_edge = (int)last};
  return add_opening(o, BL_BOUNDARY_EDGES, where, (bl_span){end + 1, text.end}, error);
}

barolag_status bl_openings_load(bl_openings *openings, const bl_values *values,
                                const bl_domain *domain, bl_error *error) {
  const bl_settings *settings = values->settings;
  openings->count = 0;
  for (int side = 0; side < 6; side++)
    BL_TRY(bl_settings_blame(settings, (bl_key)(BL_BOUNDARY_XMIN + side),
                             read_side(openings, values, domain, side, error), error));
  bl_span rest = bl_span_of(bl_settings_text(settings, BL_BOUNDARY_EDGES));
  const int count = domain->outline ? domain->outline->edge_count : 0;
  for (bl_span part; bl_span_next_part(&rest, "|", &part);) {
    if (!count)
      return BL_REFUSE_KEY(settings, BL_BOUNDARY_EDGES, error,
                           "the domain has no polygon; a box has boundary.xmin and the like");
    BL_TRY(bl_settings_blame(settings, BL_BOUNDARY_EDGES, read_edges(openings, part, count, error),
                             error));
  }
  return BAROLAG_OK;
}
