#include "geometry/hull.h"

#include <libqhull_r/qhull_ra.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "geometry/vector.h"
#include "support/memory.h"

/* Each run of sites is hulled with a sample of all the others, which leads the repair from one run
 * to the next. Few sites have cells as wide as the box, and get all their images. */
enum { RUN_LENGTH = 32768, SAMPLE_SIZE = 2048, ALL_IMAGES_BELOW = 1000 };

/* In mean spacings of the sites: a neighbour is seldom farther away than this. */
static const double usual_image_margin = 3;

/* In the unit ball |x - site|^2 <= 4, so a site that is lighter than the heaviest by more than 4
 * has no cell there, however much lighter. */
static const double least_lifted_weight = -4.5;

typedef struct {
  bl_diagram *diagram;
  int first, end; /* the sites whose lists are wanted; they are the first points */
  double spacing, image_margin;
  int32_t *link; /* of each point but the helpers */
  size_t count, capacity, most_count;
  double *lifted;
  int *last_seen_by;
  bl_face *list;
  size_t list_capacity;
} hull;

static void position_of(const bl_diagram *diagram, int32_t link, double at[3]) {
  for (int axis = 0; axis < 3; axis++)
    at[axis] = diagram->site[bl_link_site(link)].at[axis] +
               diagram->image_shift[bl_link_image(link)][axis];
}

static bool add_point(hull *h, int site, int image) {
  const bl_domain *domain = h->diagram->domain;
  const int32_t link = site | image << BL_LINK_BITS;
  double at[3];
  position_of(h->diagram, link, at);
  if (h->diagram->cell[site].state == BL_CELL_ABSENT) return true;
  for (int axis = 0, digits = image; digits; axis++, digits /= 3)
    if (digits % 3 && (!domain->periodic[axis] || at[axis] < domain->low[axis] - h->image_margin ||
                       at[axis] > domain->high[axis] + h->image_margin))
      return true;
  if (!BL_RESERVE(h->link, h->capacity, h->count + 1)) return false;
  h->link[h->count++] = link;
  return true;
}

/* Stops early once there are too many. */
static bool list_points(hull *h) {
  const int count = h->diagram->count, stride = 1 + count / SAMPLE_SIZE;
  const int images = h->diagram->periodic ? BL_IMAGE_COUNT : 1;
  bool added = true;
  h->count = 0;
  for (int image = 0; image < images && h->count <= h->most_count; image++) {
    for (int i = h->first; i < h->end; i++) added &= add_point(h, i, image);
    for (int i = 0; i < count; i += stride)
      if (i < h->first || i >= h->end) added &= add_point(h, i, image);
  }
  return added;
}

/* Gives up the farthest images until the rest fit. The repair finds any of them that matter. */
static barolag_status choose_points(hull *h, bl_error *error) {
  while (list_points(h)) {
    if (h->count <= h->most_count) return BAROLAG_OK;
    if (h->image_margin == 0)
      return BL_FAIL(error, BAROLAG_ERROR_MEMORY,
                     "the hull of %d particles needs more than the %zu points that Qhull can take",
                     h->diagram->count, h->most_count);
    const double margin = bl_min(h->image_margin, h->diagram->domain->diameter);
    h->image_margin = margin > h->spacing ? margin / 2 : 0;
  }
  return BL_OUT_OF_MEMORY(error);
}

/* Scales the points and the box into the unit ball. A simplex of helpers around it makes the hull
 * full-dimensional whatever the sites; they are lifted so high that no helper's cell meets the
 * ball. */
static void lift(hull *h) {
  static const double helper[2][4][3] = {{{0, 4}, {-3.5, -2}, {3.5, -2}},
                                         {{3, 3, 3}, {3, -3, -3}, {-3, 3, -3}, {-3, -3, 3}}};
  const bl_diagram *diagram = h->diagram;
  const int dimension = diagram->dimension;
  double centre[3], at[3], radius = diagram->domain->diameter * (diagram->periodic ? 1 : 0.5);
  double heaviest = -INFINITY;
  for (int axis = 0; axis < 3; axis++)
    centre[axis] = (diagram->domain->low[axis] + diagram->domain->high[axis]) / 2;
  for (size_t k = 0; k < h->count; k++) {
    position_of(diagram, h->link[k], at);
    radius = bl_max(radius, sqrt(bl_distance_squared(at, centre)));
    heaviest = bl_max(heaviest, diagram->site[bl_link_site(h->link[k])].weight);
  }
  double *point = h->lifted;
  for (size_t k = 0; k < h->count + (size_t)dimension + 1; k++, point += dimension + 1) {
    double weight = 0;
    if (k < h->count) {
      position_of(diagram, h->link[k], at);
      for (int axis = 0; axis < 3; axis++) at[axis] = (at[axis] - centre[axis]) / radius;
      weight = (diagram->site[bl_link_site(h->link[k])].weight - heaviest) / (radius * radius);
    } else {
      memcpy(at, helper[dimension - 2][k - h->count], sizeof at);
    }
    memcpy(point, at, (size_t)dimension * sizeof *at);
    point[dimension] = bl_dot(at, at) - bl_max(weight, least_lifted_weight);
  }
}

/* The helpers' simplex is the one upper facet, so every edge of a site is an edge of the diagram.
 */
static bool read_list(hull *h, qhT *qh, vertexT *vertex, int point) {
  facetT *neighbor = NULL, **neighborp = NULL;
  size_t count = 0;
  FOREACHneighbor_(vertex) {
    vertexT *other = NULL, **otherp = NULL;
    FOREACHsetelement_(vertexT, neighbor->vertices, other) {
      const int k = qh_pointid(qh, other->point);
      if (k < 0 || k == point || (size_t)k >= h->count || h->last_seen_by[k] == point + 1) continue;
      h->last_seen_by[k] = point + 1;
      if (!BL_RESERVE(h->list, h->list_capacity, count + 1)) return false;
      h->list[count++] = (bl_face){.link = h->link[k]};
    }
  }
  if (!bl_diagram_resize_cell(h->diagram, h->link[point], (int)count)) return false;
  if (count) memcpy(bl_diagram_faces(h->diagram, h->link[point]), h->list, count * sizeof *h->list);
  return true;
}

/* Qhull reports an error by a long jump. */
static int find_vertex_neighbours(qhT *qh) {
  int code = setjmp(qh->errexit);
  if (!code) {
    qh->NOerrexit = False;
    qh_vertexneighbors(qh);
  }
  qh->NOerrexit = True;
  return code;
}

static int read_lists(hull *h, qhT *qh) {
  const int code = find_vertex_neighbours(qh);
  if (code) return code;
  vertexT **vertex_of = NULL, *vertex = NULL;
  if (!bl_renew(&vertex_of, h->count, sizeof(vertexT *))) return qh_ERRmem;
  FORALLvertices {
    const int point = qh_pointid(qh, vertex->point);
    if (point >= 0 && (size_t)point < h->count) vertex_of[point] = vertex;
  }
  bool read = true;
  for (size_t k = 0; read && k < h->count && h->link[k] >= h->first && h->link[k] < h->end; k++)
    if (vertex_of[k]) read = read_list(h, qh, vertex_of[k], (int)k);
  free(vertex_of);
  return read ? qh_ERRnone : qh_ERRmem;
}

/* Joggled input always gives simplices. What the joggle gets wrong, the repair mends. */
static barolag_status run_qhull(hull *h, bl_error *error) {
  const int lifted_dimension = h->diagram->dimension + 1;
  const size_t points = h->count + (size_t)lifted_dimension;
  if (!BL_RESIZE(h->lifted, points * (size_t)lifted_dimension) ||
      !BL_RENEW(h->last_seen_by, h->count))
    return BL_OUT_OF_MEMORY(error);
  lift(h);
  char report[256] = "", options[] = "qhull QJ Pp";
  FILE *log = fmemopen(report, sizeof report - 1, "w");
  if (!log) return BL_OUT_OF_MEMORY(error);
  qhT qh;
  qh_zero(&qh, log);
  int code = qh_new_qhull(&qh, lifted_dimension, (int)points, h->lifted, False, options, NULL, log);
  if (!code) code = read_lists(h, &qh);
  int long_count = 0, long_bytes = 0;
  qh_freeqhull(&qh, !qh_ALL);
  qh_memfreeshort(&qh, &long_count, &long_bytes);
  fclose(log);
  if (code == qh_ERRmem) return BL_OUT_OF_MEMORY(error);
  report[strcspn(report, "\n")] = '\0';
  if (code)
    return BL_FAIL(error, BAROLAG_ERROR_SOLVE, "Qhull failed on %zu points: %s", points, report);
  return BAROLAG_OK;
}

/* A site that the hull left out starts from the nearest in order that it kept, and walks. */
static bool give_hints_to_hidden(bl_diagram *diagram) {
  int kept = -1;
  for (int i = 0; kept < 0 && i < diagram->count; i++)
    if (diagram->cell[i].count) kept = i;
  for (int i = 0; kept < 0 && i < diagram->count; i++)
    if (diagram->cell[i].state != BL_CELL_ABSENT) kept = i;
  for (int i = 0; i < diagram->count; i++) {
    if (diagram->cell[i].count) kept = i;
    if (i == kept || diagram->cell[i].state == BL_CELL_ABSENT) continue;
    if (!bl_diagram_add_site(diagram, i, kept)) return false;
  }
  return true;
}

barolag_status bl_hull_find_neighbours_within(bl_diagram *diagram, bool thorough, size_t most_bytes,
                                              bl_error *error) {
  const int count = diagram->count;
  const int runs = thorough ? 1 : (count + RUN_LENGTH - 1) / RUN_LENGTH;
  const double spacing = pow(diagram->domain->volume / count, 1.0 / diagram->dimension);
  const bool all_images = thorough || count < ALL_IMAGES_BELOW;
  const size_t coordinates = (size_t)diagram->dimension + 1, helpers = coordinates;
  hull h = {.diagram = diagram,
            .spacing = spacing,
            .image_margin = all_images ? INFINITY : usual_image_margin * spacing,
            .most_count = most_bytes / (coordinates * sizeof(coordT)) - helpers};
  bl_diagram_clear_lists(diagram);
  barolag_status status = BAROLAG_OK;
  for (int run = 0; status == BAROLAG_OK && run < runs; run++) {
    h.first = h.end;
    h.end = (int)((int64_t)count * (run + 1) / runs);
    status = choose_points(&h, error);
    if (status == BAROLAG_OK) status = run_qhull(&h, error);
  }
  free(h.link);
  free(h.lifted);
  free(h.last_seen_by);
  free(h.list);
  if (status == BAROLAG_OK && !give_hints_to_hidden(diagram)) return BL_OUT_OF_MEMORY(error);
  return status;
}

/* qh_joggleinput copies the points, and counts their bytes in an int. */
barolag_status bl_hull_find_neighbours(bl_diagram *diagram, bool thorough, bl_error *error) {
  return bl_hull_find_neighbours_within(diagram, thorough, INT_MAX, error);
}
