/* Which sites may enter which chambers. A site keeps its row in a chamber's diagram while it stays,
 * so that only the cells beside those that come and go need repair. */
#include <math.h>
#include <stdlib.h>

#include "support/memory.h"
#include "transport/chambers.h"

/* Rows that a chamber has to spare: this many, and a quarter of its sites. */
enum { SPARE_ROWS = 16 };

typedef struct {
  const bl_projection *projection;
  int site;
  bl_seat *seat;
  size_t count, capacity;
  bool out_of_memory;
} seating;

typedef struct {
  int seated, free_row, hint;
  bool is_left; /* by a site */
} occupancy;

/* The row that the site had there, or -1. */
static int claim_row(const bl_projection *p, const bl_seat *seat) {
  const bl_chambers *chambers = p->chambers;
  const bl_domain *domain = p->diagram.domain;
  if (!chambers->first_seat) return -1;
  for (int k = chambers->first_seat[seat->site]; k < chambers->first_seat[seat->site + 1]; k++) {
    bl_seat *old = &chambers->seat[k];
    bool is_same = old->chamber == seat->chamber && old->row >= 0;
    for (int axis = 0; axis < 2; axis++)
      is_same &= !domain->periodic[axis] || fabs(old->anchor[axis] - seat->anchor[axis]) <
                                                (domain->high[axis] - domain->low[axis]) / 2;
    if (!is_same) continue;
    const int row = old->row;
    old->row = -1;
    return row;
  }
  return -1;
}

static void add_seat(void *context, int chamber, const double shift[3], const double door[2]) {
  seating *s = context;
  const double *anchor = s->projection->tether[s->site].anchor.at;
  s->out_of_memory |= s->count >= INT32_MAX || !BL_RESERVE(s->seat, s->capacity, s->count + 1);
  if (s->out_of_memory) return;
  bl_seat *seat = &s->seat[s->count++];
  *seat = (bl_seat){
      s->site, chamber, -1, {anchor[0] + shift[0], anchor[1] + shift[1]}, {door[0], door[1]}};
  seat->row = claim_row(s->projection, seat);
}

static bool list_seats(bl_projection *p, seating *s) {
  bl_splitter scratch[2] = {{0}, {0}};
  for (s->site = 0; s->site < p->diagram.count; s->site++) {
    const bl_tether *tether = &p->tether[s->site];
    if (p->diagram.cell[s->site].state != BL_CELL_ABSENT)
      bl_partition_visit_near(&p->chambers->partition, p->diagram.domain, tether->anchor.at,
                              tether->reach, tether->anchor.width, scratch, add_seat, s);
  }
  const bool listed = !s->out_of_memory && !scratch[0].out_of_memory && !scratch[1].out_of_memory;
  bl_splitter_free(&scratch[0]);
  bl_splitter_free(&scratch[1]);
  return listed;
}

/* Frees the rows that no site has claimed, and makes room in each chamber. */
static bool make_room(bl_chambers *chambers, const seating *s, occupancy *of) {
  for (size_t k = 0; k < chambers->seat_count; k++) {
    const bl_seat *old = &chambers->seat[k];
    if (old->row < 0) continue;
    chambers->chamber[old->chamber]->cells->diagram.cell[old->row].state = BL_CELL_ABSENT;
    of[old->chamber].is_left = true;
  }
  for (int c = 0; c < bl_chamber_count(chambers); c++) of[c].hint = -1;
  for (size_t k = s->count; k-- > 0;) {
    of[s->seat[k].chamber].seated++;
    if (s->seat[k].row >= 0) of[s->seat[k].chamber].hint = s->seat[k].row;
  }
  for (int c = 0; c < bl_chamber_count(chambers); c++) {
    bl_chamber *chamber = chambers->chamber[c];
    const int rows = chamber->cells ? chamber->cells->diagram.count : 0, seated = of[c].seated;
    if (of[c].hint >= 0 && seated <= rows && rows <= 2 * (seated + SPARE_ROWS)) {
      if (of[c].is_left) bl_diagram_drop_absent_links(&chamber->cells->diagram);
      continue;
    }
    of[c].hint = -1;
    if (!bl_chamber_renew(chamber, seated ? seated + seated / 4 + SPARE_ROWS : 0)) return false;
  }
  return true;
}

/* Sites come along a curve, so the one before is a good hint. A renewed chamber needs none. */
static bool give_rows(bl_chambers *chambers, const seating *s, occupancy *of) {
  for (bl_seat *seat = s->seat; seat < s->seat + s->count; seat++) {
    occupancy *own = &of[seat->chamber];
    bl_diagram *diagram = &chambers->chamber[seat->chamber]->cells->diagram;
    if (seat->row >= 0 && own->hint >= 0) {
      own->hint = seat->row;
      continue;
    }
    while (diagram->cell[own->free_row].state != BL_CELL_ABSENT) own->free_row++;
    seat->row = own->free_row;
    diagram->site[seat->row] = s->projection->diagram.site[seat->site];
    if (own->hint < 0)
      bl_diagram_set_absent(diagram, seat->row, false);
    else if (!bl_diagram_add_site(diagram, seat->row, own->hint))
      return false;
  }
  return true;
}

bool bl_chambers_seat(bl_projection *projection) {
  bl_chambers *chambers = projection->chambers;
  seating s = {.projection = projection};
  occupancy *of = NULL;
  bool seated = BL_RENEW(of, bl_chamber_count(chambers)) && list_seats(projection, &s) &&
                make_room(chambers, &s, of) && give_rows(chambers, &s, of);
  free(of);
  free(chambers->seat);
  chambers->seat = s.seat;
  chambers->seat_count = s.count;
  seated = seated && bl_chambers_index_seats(chambers, projection->diagram.count);
  if (!seated) bl_chambers_clear(chambers);
  return seated;
}
