/* The diagram's storage and links. */
#include "geometry/diagram.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "support/memory.h"

/* An image's number has a ternary digit for each axis: 1 is a period up, 2 a period down. */
static const int place_value[3] = {1, 3, 9};

int bl_image_periods(int image, int axis) {
  const int digit = image / place_value[axis] % 3;
  return digit == 2 ? -1 : digit;
}

int32_t bl_link_make(int site, const int periods[3]) {
  int image = 0;
  for (int axis = 0; axis < 3; axis++) {
    if (abs(periods[axis]) > 1) return -1;
    image += place_value[axis] * ((periods[axis] + 3) % 3);
  }
  return site | image << BL_LINK_BITS;
}

int32_t bl_link_through(int32_t link, int32_t onward) {
  if (!bl_link_image(link)) return onward;
  int periods[3];
  for (int axis = 0; axis < 3; axis++)
    periods[axis] =
        bl_image_periods(bl_link_image(link), axis) + bl_image_periods(bl_link_image(onward), axis);
  return bl_link_make(bl_link_site(onward), periods);
}

int32_t bl_link_reverse(int site, int32_t link) {
  if (!bl_link_image(link)) return site;
  int periods[3];
  for (int axis = 0; axis < 3; axis++) periods[axis] = -bl_image_periods(bl_link_image(link), axis);
  return bl_link_make(site, periods);
}

bool bl_diagram_has_link(const bl_diagram *diagram, int32_t link) {
  if (link < 0) return link >= -2 * diagram->dimension;
  for (int axis = 0, image = bl_link_image(link); image; axis++, image /= 3)
    if (axis == 3 || (image % 3 && !diagram->domain->periodic[axis])) return false;
  return bl_link_site(link) < diagram->count;
}

const bl_face *bl_diagram_twin(const bl_diagram *diagram, int site, int32_t link) {
  const bl_cell *other = &diagram->cell[bl_link_site(link)];
  if (other->state >= BL_CELL_EMPTY) return NULL;
  const int32_t back = bl_link_reverse(site, link);
  const bl_face *face = diagram->face + other->start;
  for (int f = 0; f < other->count; f++)
    if (face[f].link == back) return &face[f];
  return NULL;
}

/* Lists change by a face or two, and should seldom have to move. */
static int roomy(const bl_diagram *diagram, int count) {
  return diagram->dimension == 2 ? (count < BL_PADDED_FACES ? BL_PADDED_FACES : count + 1)
                                 : count + 4;
}

bool bl_diagram_resize_cell(bl_diagram *diagram, int site, int count) {
  bl_cell *cell = &diagram->cell[site];
  if (count > cell->capacity) {
    const int capacity = roomy(diagram, count);
    const size_t end = diagram->face_count + (size_t)capacity;
    if (end > UINT32_MAX || !BL_RESERVE(diagram->face, diagram->face_capacity, end)) return false;
    cell->start = (uint32_t)diagram->face_count;
    cell->capacity = capacity;
    diagram->face_count = end;
  }
  cell->count = count;
  cell->padded = false;
  return true;
}

void bl_diagram_clear_lists(bl_diagram *diagram) {
  diagram->face_count = 0;
  for (bl_cell *cell = diagram->cell; cell < diagram->cell + diagram->count; cell++)
    *cell = (bl_cell){.state = cell->state == BL_CELL_ABSENT ? BL_CELL_ABSENT : BL_CELL_LOOSE};
}

void bl_diagram_pad(bl_diagram *diagram, int site) {
  bl_cell *cell = &diagram->cell[site];
  bl_face *face = bl_diagram_faces(diagram, site);
  if (cell->count < 3 || cell->count >= BL_PADDED_FACES) return;
  for (int f = 0; f < cell->count; f++)
    if (face[f].link < 0 || bl_link_image(face[f].link)) return;
  for (int f = cell->count; f < BL_PADDED_FACES; f++) face[f].link = face[f - cell->count].link;
  cell->padded = true;
}

void bl_diagram_set_absent(bl_diagram *diagram, int site, bool absent) {
  if (absent == (diagram->cell[site].state == BL_CELL_ABSENT)) return;
  diagram->cell[site].state = absent ? BL_CELL_ABSENT : BL_CELL_LOOSE;
  diagram->cell[site].count = 0;
  diagram->volume[site] = 0;
  diagram->has_neighbours = false;
}

void bl_diagram_drop_absent_links(bl_diagram *diagram) {
  for (int i = 0; i < diagram->count; i++) {
    bl_cell *cell = &diagram->cell[i];
    bl_face *face = bl_diagram_faces(diagram, i);
    int kept = 0;
    for (int f = 0; cell->state != BL_CELL_ABSENT && f < cell->count; f++)
      if (face[f].link < 0 || diagram->cell[bl_link_site(face[f].link)].state != BL_CELL_ABSENT)
        face[kept++] = face[f];
    if (cell->state == BL_CELL_ABSENT) diagram->volume[i] = 0;
    if (kept == cell->count) continue;
    cell->count = kept;
    cell->padded = false;
    if (cell->state == BL_CELL_CERTIFIED) cell->state = BL_CELL_LOOSE;
  }
}

bool bl_diagram_add_site(bl_diagram *diagram, int site, int hint) {
  if (!bl_diagram_resize_cell(diagram, site, 1)) return false;
  diagram->cell[site].state = BL_CELL_LOOSE;
  *bl_diagram_faces(diagram, site) = (bl_face){.link = hint};
  return true;
}

bool bl_diagram_add_site_near(bl_diagram *diagram, int site, int hint) {
  const int count = diagram->cell[hint].count;
  if (!bl_diagram_resize_cell(diagram, site, count + 1)) return false;
  diagram->cell[site].state = BL_CELL_LOOSE;
  bl_face *face = bl_diagram_faces(diagram, site);
  memcpy(face, bl_diagram_faces(diagram, hint), (size_t)count * sizeof *face);
  face[count] = (bl_face){.link = hint};
  return true;
}

/* Signatures are made of indices, so a cell that has or meets a new one must be clipped again. */
void bl_diagram_renumber(bl_diagram *diagram, const int *place, int count) {
  for (int i = 0; i < diagram->count; i++) {
    if (place[i] < 0) continue;
    bl_cell *cell = &diagram->cell[i];
    bl_face *face = bl_diagram_faces(diagram, i);
    bool has_changed = place[i] != i;
    int kept = 0;
    for (int f = 0; f < cell->count; f++) {
      const int old = bl_link_site(face[f].link), new = face[f].link < 0 ? old : place[old];
      has_changed |= new != old;
      if (new < 0) continue;
      face[kept] = face[f];
      face[kept++].link += new - old;
    }
    if (!has_changed) continue;
    cell->count = kept;
    cell->padded = false;
    cell->state = BL_CELL_LOOSE;
    diagram->cell[place[i]] = *cell;
  }
  diagram->count = count;
}

/* Links follow the sites that were moved by whole periods. */
static void relink_wrapped(bl_diagram *diagram, int site, int (*moved)[3]) {
  bl_cell *cell = &diagram->cell[site];
  bl_face *face = bl_diagram_faces(diagram, site);
  int kept = 0;
  for (int f = 0; f < cell->count; f++) {
    const int32_t link = face[f].link;
    face[kept] = face[f];
    if (link >= 0 && memcmp(moved[site], moved[bl_link_site(link)], sizeof *moved) != 0) {
      int periods[3];
      for (int axis = 0; axis < 3; axis++)
        periods[axis] = bl_image_periods(bl_link_image(link), axis) + moved[site][axis] -
                        moved[bl_link_site(link)][axis];
      face[kept].link = bl_link_make(bl_link_site(link), periods);
      cell->padded = false;
      if (cell->state == BL_CELL_CERTIFIED) cell->state = BL_CELL_LOOSE;
      if (face[kept].link < 0) continue;
    }
    kept++;
  }
  cell->count = kept;
}

void bl_diagram_wrap(bl_diagram *diagram) {
  enum { MOST_PERIODS = 1000 };
  if (!diagram->periodic) return;
  const bl_domain *domain = diagram->domain;
  int(*moved)[3] = diagram->periods_moved;
  bool any = false;
  for (int i = 0; i < diagram->count; i++)
    for (int axis = 0; axis < 3; axis++) {
      double *at = &diagram->site[i].at[axis];
      moved[i][axis] = 0;
      if (!domain->periodic[axis] || (*at >= domain->low[axis] && *at <= domain->high[axis]))
        continue;
      const double period = domain->high[axis] - domain->low[axis];
      const double periods = floor((*at - domain->low[axis]) / period);
      *at = fmin(fmax(*at - periods * period, domain->low[axis]), domain->high[axis]);
      moved[i][axis] = -(int)fmin(fmax(periods, -MOST_PERIODS), MOST_PERIODS);
      any = true;
    }
  for (int i = 0; any && i < diagram->count; i++) relink_wrapped(diagram, i, moved);
}

const char *bl_diagram_find_fault(const bl_diagram *diagram) {
  for (int i = 0; i < diagram->count; i++) {
    const bl_cell *cell = &diagram->cell[i];
    if (cell->count > cell->capacity || cell->start + (size_t)cell->capacity > diagram->face_count)
      return "a list of faces is outside its storage";
    if (cell->state == BL_CELL_ABSENT && cell->count) return "an absent site has faces";
    for (const bl_face *face = bl_diagram_faces(diagram, i), *end = face + cell->count; face < end;
         face++) {
      if (!bl_diagram_has_link(diagram, face->link)) return "a face leads nowhere";
      if (face->link < 0 || cell->state != BL_CELL_CERTIFIED) continue;
      const bl_face *twin = bl_diagram_twin(diagram, i, face->link);
      if (!twin || twin->signature != face->signature)
        return "a certified cell disagrees with its neighbour";
    }
  }
  return NULL;
}

bool bl_diagram_reorder(bl_diagram *diagram, const int *order) {
  const int count = diagram->count;
  size_t capacity = 0;
  for (int i = 0; i < count; i++) capacity += (size_t)roomy(diagram, diagram->cell[i].count);
  bl_diagram new = *diagram;
  new.site = NULL;
  new.cell = NULL;
  new.face = NULL;
  new.face_count = new.face_capacity = 0;
  new.changes = 0;
  int *place = NULL;
  const bool made = capacity <= UINT32_MAX && BL_RESIZE(place, count) &&
                    BL_RESIZE(new.site, count) && BL_RENEW(new.cell, count) &&
                    BL_RESERVE(new.face, new.face_capacity, capacity);
  for (int i = 0; made && i < count; i++) place[order[i]] = i;
  for (int i = 0; made && i < count; i++) {
    const bl_cell *old = &diagram->cell[order[i]];
    new.site[i] = diagram->site[order[i]];
    bl_diagram_resize_cell(&new, i, old->count);
    /* Signatures are made of indices, so the next update must clip every cell. */
    new.cell[i].state = old->state == BL_CELL_CERTIFIED ? BL_CELL_LOOSE : old->state;
    for (int f = 0; f < old->count; f++) {
      bl_face face = diagram->face[old->start + (uint32_t)f];
      if (face.link >= 0) face.link += place[bl_link_site(face.link)] - bl_link_site(face.link);
      bl_diagram_faces(&new, i)[f] = face;
    }
  }
  const bl_diagram *unused = made ? diagram : &new;
  free(unused->site);
  free(unused->cell);
  free(unused->face);
  free(place);
  if (made) *diagram = new;
  return made;
}
