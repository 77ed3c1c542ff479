#include "mesh/walls.h"

#include "geometry/wall_tree.h"

/* Of the domain's diameter: closer points are one. */
static const double least_gap = 1e-9;

enum { TAG_OUTLINE = BL_TAG_CUT - 1 };

typedef struct {
  const bl_domain *domain;
  bl_polytope box;
  bl_splitter splitter;
  bl_grid loose;
  bool is_complete;
} drawing;

static void add_face(drawing *d, const bl_polytope *piece, int face, bool is_obstacle) {
  const int *corner = piece->corner + piece->face_start[face];
  const int count = piece->face_start[face + 1] - piece->face_start[face];
  const double gap = least_gap * d->domain->diameter;
  if (!(bl_polytope_face_size(piece, face, (double[3]){0}) >
        (piece->dimension == 2 ? gap : gap * d->domain->diameter)))
    return;
  for (int k = 0; k < count; k++) {
    const double *at = piece->vertex[corner[k]].at;
    double point[3];
    bl_add_multiple(at, 1, d->domain->origin, point);
    if (bl_distance_squared(at, piece->vertex[corner[(k + 1) % count]].at) > gap * gap)
      d->is_complete = d->is_complete && bl_grid_add_corner(&d->loose, point, 0);
  }
  d->is_complete = d->is_complete && bl_grid_end_cell(&d->loose, is_obstacle);
}

static bool is_flat_wall(const bl_domain *domain, const bl_plane *plane) {
  const int axis = (-1 - plane->tag) / 2;
  for (int k = 0; k < domain->plane_count; k++)
    if (bl_distance_squared(plane->normal, domain->plane[k].normal) == 0 &&
        plane->offset == domain->plane[k].offset)
      return true;
  return axis < 3 && !domain->periodic[axis] && (axis == 2 || !bl_domain_has_polygon(domain));
}

/* The sides of the box and the half-spaces, as far as they bound a convex piece of the domain. */
static void add_flat_walls(void *context, const bl_polytope *piece) {
  drawing *d = context;
  for (int face = 0; face < piece->face_count; face++)
    if (is_flat_wall(d->domain, &piece->plane[piece->face_plane[face]]))
      add_face(d, piece, face, false);
}

/* It is a face of what lies before the segment. A polygon's edge may lie in a side of the box. */
static void add_segment(drawing *d, const bl_segment *s) {
  const bl_domain *domain = d->domain;
  const double margin = bl_domain_has_polygon(domain) ? domain->diameter : 0;
  const double low[3] = {domain->low[0] - margin, domain->low[1] - margin, domain->low[2]},
               high[3] = {domain->high[0] + margin, domain->high[1] + margin, domain->high[2]},
               way[3] = {s->to[0] - s->from[0], s->to[1] - s->from[1], 0};
  const bl_line line = bl_line_of(s);
  bl_plane planes[3] = {
      bl_line_side(&line, 0, (double[3]){0, 0, 0}),
      {{way[0], way[1], 0}, way[0] * s->to[0] + way[1] * s->to[1], BL_TAG_CUT},
      {{-way[0], -way[1], 0}, -way[0] * s->from[0] - way[1] * s->from[1], BL_TAG_CUT}};
  planes[0].tag = TAG_OUTLINE;
  bl_polytope_set_box(&d->box, domain->dimension, low, high);
  for (int k = 0; k < 3 + domain->plane_count; k++)
    bl_polytope_clip(&d->box, k < 3 ? &planes[k] : &domain->plane[k - 3]);
  if (d->box.vertex_count) bl_polytope_list_faces(&d->box);
  for (int face = 0; d->box.vertex_count && face < d->box.face_count; face++)
    if (d->box.plane[d->box.face_plane[face]].tag == TAG_OUTLINE)
      add_face(d, &d->box, face, !s->is_edge);
}

bool bl_walls_draw(bl_grid *grid, const bl_domain *domain) {
  drawing d = {domain, .is_complete = bl_grid_clear(grid)};
  d.is_complete = d.is_complete && bl_grid_clear(&d.loose);
  bl_polytope_set_box(&d.box, domain->dimension, domain->low, domain->high);
  if (d.box.vertex_count) bl_polytope_list_faces(&d.box);
  bl_domain_split(domain, &d.box, (double[3]){0, 0, 0}, &d.splitter, add_flat_walls, &d);
  for (int k = 0; domain->outline && k < domain->outline->segment_count; k++)
    add_segment(&d, &domain->outline->segment[k]);
  bl_welder welder = {0};
  bl_welder_start(&welder, domain, least_gap / 4 * domain->diameter);
  const bool is_drawn = d.is_complete && !d.box.out_of_memory && !d.splitter.out_of_memory &&
                        bl_grid_append(grid, &d.loose, &welder);
  bl_welder_free(&welder);
  bl_grid_free(&d.loose);
  bl_splitter_free(&d.splitter);
  bl_polytope_free(&d.box);
  return is_drawn;
}
