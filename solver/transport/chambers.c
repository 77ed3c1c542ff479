#include "transport/chambers.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "support/memory.h"

static void empty_chamber(bl_chamber *chamber) {
  bl_projection_destroy(chamber->cells);
  free(chamber->link);
  chamber->cells = NULL;
  chamber->link = NULL;
}

void bl_chambers_clear(bl_chambers *chambers) {
  if (!chambers) return;
  for (int c = 0; c < bl_chamber_count(chambers); c++) empty_chamber(chambers->chamber[c]);
  free(chambers->first_seat);
  chambers->first_seat = NULL;
  chambers->seat_count = 0;
}

static void destroy_chamber(bl_chamber *chamber) {
  if (chamber) free(chamber->domain.plane);
  free(chamber);
}

static void destroy_chambers(bl_chambers *chambers) {
  if (!chambers) return;
  bl_chambers_clear(chambers);
  for (int c = 0; c < bl_chamber_count(chambers); c++) destroy_chamber(chambers->chamber[c]);
  free(chambers->chamber);
  free(chambers->partition.cut);
  free(chambers->seat);
  free(chambers);
}

static bl_chambers *create_chambers(void) {
  bl_chambers *made = calloc(1, sizeof *made);
  if (made && bl_renew(&made->chamber, 1, sizeof(bl_chamber *)) && BL_RENEW(made->chamber[0], 1))
    return made;
  if (made) free(made->chamber);
  free(made);
  return NULL;
}

/* The parted chamber keeps its diagram, which is of the whole box. */
static bool add_chamber(bl_chambers *chambers, const bl_domain *whole, int chamber,
                        const bl_plane *plane) {
  bl_partition *partition = &chambers->partition;
  const int count = bl_chamber_count(chambers);
  bl_chamber *added = calloc(1, sizeof *added), *parted = chambers->chamber[chamber];
  const size_t planes = (size_t)whole->plane_count + (size_t)count;
  if (!added || !BL_RESIZE(added->domain.plane, planes) ||
      !BL_RESIZE(parted->domain.plane, planes) ||
      !bl_resize(&chambers->chamber, (size_t)count + 1, sizeof(bl_chamber *)) ||
      !bl_partition_cut(partition, chamber, plane)) {
    destroy_chamber(added);
    return false;
  }
  chambers->chamber[count] = added;
  bl_partition_describe(partition, whole, chamber, &parted->domain);
  bl_partition_describe(partition, whole, count, &added->domain);
  return true;
}

bool bl_chamber_renew(bl_chamber *chamber, int rows) {
  empty_chamber(chamber);
  if (!rows) return true;
  chamber->cells = bl_projection_create(&chamber->domain, rows, 1);
  if (!chamber->cells || !BL_RENEW(chamber->link, rows)) return false;
  for (int row = 0; row < rows; row++) chamber->cells->diagram.cell[row].state = BL_CELL_ABSENT;
  return true;
}

bool bl_chambers_index_seats(bl_chambers *chambers, int site_count) {
  if (!BL_RENEW(chambers->first_seat, site_count + 1)) return false;
  for (size_t k = 0; k < chambers->seat_count; k++)
    chambers->first_seat[chambers->seat[k].site + 1]++;
  for (int i = 0; i < site_count; i++) chambers->first_seat[i + 1] += chambers->first_seat[i];
  return true;
}

/* In x and y a site goes to the period of its seat. In z it follows its own earlier place, for the
 * chamber's diagram to wrap it with its links. */
static void copy_sites(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const bl_projection *p = context;
  for (const bl_seat *seat = p->chambers->seat + range.first, *end = seat + range.end - range.first;
       seat < end; seat++) {
    bl_site *site = &p->chambers->chamber[seat->chamber]->cells->diagram.site[seat->row];
    const double near[3] = {seat->anchor[0], seat->anchor[1], site->at[2]};
    *site = p->diagram.site[seat->site];
    if (p->diagram.periodic) bl_domain_nearest_image(p->diagram.domain, near, site->at);
  }
}

static void link_rows(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const bl_projection *p = context;
  const bl_domain *domain = p->diagram.domain;
  for (const bl_seat *seat = p->chambers->seat + range.first, *end = seat + range.end - range.first;
       seat < end; seat++) {
    const bl_chamber *chamber = p->chambers->chamber[seat->chamber];
    const double *own = p->diagram.site[seat->site].at;
    double *at = chamber->cells->diagram.site[seat->row].at;
    int periods[3] = {0, 0, 0};
    for (int axis = 0; axis < 3; axis++) {
      if (!domain->periodic[axis]) continue;
      const double period = domain->high[axis] - domain->low[axis];
      periods[axis] = (int)fmin(fmax(rint((at[axis] - own[axis]) / period), -1), 1);
      at[axis] = own[axis] + periods[axis] * period;
    }
    chamber->link[seat->row] = p->diagram.periodic ? bl_link_make(seat->site, periods) : seat->site;
  }
}

void bl_chambers_scatter(bl_projection *projection) {
  bl_projection *p = projection;
  const int seats = (int)p->chambers->seat_count;
  bl_for_chunks(p->diagram.threads, seats, copy_sites, p);
  for (int c = 0; c < bl_chamber_count(p->chambers); c++) {
    bl_projection *cells = p->chambers->chamber[c]->cells;
    if (!cells) continue;
    cells->quadrature = p->quadrature;
    cells->fixed = p->fixed;
    cells->coupling_scale = p->coupling_scale;
    cells->diagram.threads = p->diagram.threads;
    bl_diagram_wrap(&cells->diagram);
  }
  bl_for_chunks(p->diagram.threads, seats, link_rows, p);
}

static void add_integrals(bl_integrals *sum, const bl_integrals *part) {
  sum->mass += part->mass;
  sum->growth += part->growth;
  sum->pressure += part->pressure;
  sum->volume += part->volume;
  for (int axis = 0; axis < 3; axis++) sum->moment[axis] += part->moment[axis];
}

/* Adds a seat's faces to a list, and returns its new length. */
static int add_faces(const bl_chamber *chamber, const bl_seat *seat, bl_face *list, int count) {
  const bl_diagram *diagram = &chamber->cells->diagram;
  const int32_t back = bl_link_reverse(seat->site, chamber->link[seat->row]);
  const int earlier = count;
  const bl_face *face = bl_diagram_faces(diagram, seat->row);
  for (const bl_face *end = face + diagram->cell[seat->row].count; face < end; face++) {
    if (face->link < 0) continue;
    int32_t link = bl_link_through(face->link, chamber->link[bl_link_site(face->link)]);
    if (link >= 0) link = bl_link_through(back, link);
    if (link < 0) continue;
    int k = 0;
    while (k < earlier && list[k].link != link) k++;
    if (k < earlier)
      list[k].coupling += face->coupling;
    else
      list[count++] = (bl_face){link, 0, face->coupling};
  }
  return count;
}

static void gather_cells(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  bl_projection *p = context;
  const bl_chambers *chambers = p->chambers;
  for (int i = range.first; i < range.end; i++) {
    bl_integrals sum = {0};
    int count = 0;
    for (int k = chambers->first_seat[i]; k < chambers->first_seat[i + 1]; k++) {
      const bl_seat *seat = &chambers->seat[k];
      const bl_chamber *chamber = chambers->chamber[seat->chamber];
      add_integrals(&sum, &chamber->cells->cell[seat->row]);
      count = add_faces(chamber, seat, bl_diagram_faces(&p->diagram, i), count);
    }
    p->cell[i] = sum;
    p->diagram.cell[i].count = count;
    if (p->diagram.cell[i].state != BL_CELL_ABSENT) p->diagram.cell[i].state = BL_CELL_LOOSE;
  }
}

static bool make_room_for_faces(bl_projection *p) {
  const bl_chambers *chambers = p->chambers;
  for (int i = 0; i < p->diagram.count; i++) {
    int most = 0;
    for (int k = chambers->first_seat[i]; k < chambers->first_seat[i + 1]; k++) {
      const bl_seat *seat = &chambers->seat[k];
      most += chambers->chamber[seat->chamber]->cells->diagram.cell[seat->row].count;
    }
    if (most > p->diagram.cell[i].capacity && !bl_diagram_resize_cell(&p->diagram, i, most))
      return false;
  }
  return true;
}

static barolag_status evaluate(bl_projection *projection, bl_error *error) {
  bl_projection *p = projection;
  if (!p->chambers->first_seat && !bl_chambers_seat(p)) return BL_OUT_OF_MEMORY(error);
  bl_chambers_scatter(p);
  for (int c = 0; c < bl_chamber_count(p->chambers); c++) {
    bl_projection *cells = p->chambers->chamber[c]->cells;
    if (!cells) continue;
    cells->diagram.changes = 0;
    BL_TRY(bl_projection_evaluate(cells, cells->diagram.count, error));
    p->diagram.changes += cells->diagram.changes;
  }
  if (!make_room_for_faces(p)) return BL_OUT_OF_MEMORY(error);
  bl_for_chunks(p->diagram.threads, p->diagram.count, gather_cells, p);
  p->gave_up = false;
  p->diagram.has_neighbours = true;
  return BAROLAG_OK;
}

static bool try_weight(const bl_chambers *chambers, int thread, int site, double change,
                       double *mass) {
  *mass = 0;
  for (int k = chambers->first_seat[site]; k < chambers->first_seat[site + 1]; k++) {
    double part = 0;
    if (!bl_projection_try_weight(chambers->chamber[chambers->seat[k].chamber]->cells, thread,
                                  chambers->seat[k].row, change, &part))
      return false;
    *mass += part;
  }
  return true;
}

static void visit_cell(const bl_chambers *chambers, int site, bl_polytope *cell,
                       bl_splitter *splitter, bl_piece_visitor visit, void *context) {
  if (!chambers->first_seat) return; /* memory ran out in a step */
  for (int k = chambers->first_seat[site]; k < chambers->first_seat[site + 1]; k++)
    bl_projection_visit_cell(chambers->chamber[chambers->seat[k].chamber]->cells,
                             chambers->seat[k].row, cell, splitter, visit, context);
}

static const bl_chamber_calls calls = {evaluate, try_weight, visit_cell, bl_chambers_clear,
                                       destroy_chambers};

bool bl_chambers_cut(bl_projection *projection, int chamber, const bl_plane *plane) {
  bl_chambers *chambers = projection->chambers ? projection->chambers : create_chambers();
  if (chambers && add_chamber(chambers, projection->diagram.domain, chamber, plane)) {
    projection->chambers = chambers;
    projection->in_chambers = &calls;
    return true;
  }
  if (!projection->chambers) destroy_chambers(chambers);
  return false;
}
