/* 3D: a polyhedron from the integrals along its edges, each of which serves both its faces. */
#ifndef BL_BATCHED_POLYHEDRA_H
#define BL_BATCHED_POLYHEDRA_H

#include "integrals/kernels/edge_batch.h"
#include "integrals/kernels/ray_sums.h"

enum { MOST_BATCHED_FACES = 48, MOST_BATCHED_PLANES = 256 };

/* An edge that points out of its face by this sine is a mere rounding. It is left out, since it
 * could seem to pass the foot and span a whole angle. */
static const double most_slant = 0.01;

typedef struct {
  double normal[3], height; /* a unit vector, and the plane's height above the site */
} unit_plane;

/* Faces and edges are padded to whole vectors with ones of no size. */
typedef struct {
  int face_count, edge_count;
  unit_plane plane[MOST_BATCHED_FACES];
  double height[MOST_BATCHED_FACES], scale[MOST_BATCHED_FACES]; /* as in bl_frame */
  double sum[FACE_SUMS][MOST_BATCHED_FACES], density[MOST_BATCHED_FACES];
  double dry[MOST_BATCHED_FACES], swept[MOST_BATCHED_FACES]; /* the latter by the wet edges */
  lanes dry_tilted;
  const void *from[MOST_EDGES + 1], *to[MOST_EDGES + 1];
  int face[2][MOST_EDGES + 1]; /* to the left of each edge, and to its right */
} skeleton;

static inline void list_edges(const bl_polytope *piece, skeleton *s) {
  int face_of[MOST_BATCHED_PLANES];
  s->face_count = piece->face_count;
  for (int first = 0; first < piece->face_count; first += LANES) {
    const void *plane[LANES];
    lanes n[4];
    for (int lane = 0, f = first; lane < LANES; lane++, f += f + 1 < piece->face_count) {
      plane[lane] = &piece->plane[piece->face_plane[f]];
      face_of[piece->face_plane[f]] = f;
    }
    transpose(plane, n);
    const lanes scale = 1 / root(n[0] * n[0] + n[1] * n[1] + n[2] * n[2]);
    for (int k = 0; k < 4; k++) n[k] *= scale;
    for (int lane = 0; lane < LANES; lane++)
      s->plane[first + lane] = (unit_plane){{n[0][lane], n[1][lane], n[2][lane]}, n[3][lane]};
    store(s->scale + first, scale);
    store(s->height + first, n[3]);
    store(s->dry + first, spread(0));
    store(s->swept + first, spread(0));
    for (int k = 0; k < FACE_SUMS; k++) store(s->sum[k] + first, spread(0));
  }
  int count = 0;
  for (int v = 0; v < piece->vertex_count; v++) {
    const bl_vertex *vertex = &piece->vertex[v];
    for (int k = 0; k < 3; k++) {
      s->from[count] = vertex;
      s->to[count] = &piece->vertex[vertex->next[k]];
      s->face[0][count] = face_of[vertex->plane[k]];
      s->face[1][count] = face_of[vertex->plane[(k + 2) % 3]];
      count += v < vertex->next[k];
    }
  }
  s->edge_count = count;
  for (; count % LANES; count++) {
    s->from[count] = s->to[count] = piece->vertex;
    s->face[0][count] = s->face[1][count] = 0;
  }
  s->dry_tilted = spread(0);
}

/* The integral of height / r over the dry angle, as in edges.h. */
static inline lanes dry_tilted_angle(const dry_parts *dry, const lanes radius[4], lanes offset,
                                     lanes height) {
  lanes real[2], imaginary[2];
  for (int part = 0; part < 2; part++) {
    const lanes start = dry->end[2 * part], end = dry->end[2 * part + 1];
    const lanes r0 = radius[2 * part], r1 = radius[2 * part + 1];
    real[part] =
        choose(end > start, offset * offset * r0 * r1 + height * height * start * end, spread(1));
    imaginary[part] =
        choose(end > start, offset * height * magnitude(end * r0 - start * r1), spread(0));
  }
  return add_arguments(real, imaginary);
}

/* An edge in each lane. Along its line it runs from `start` to `end`, counted from the point that
 * is nearest to the site. The other values are as in edge_batch, for its two faces. */
typedef struct {
  lanes start, end, across, offset[2], height[2], normal[2][3];
} edge_lanes;

static inline __attribute__((always_inline)) void gather_edges(const skeleton *s, int first,
                                                               edge_lanes *e) {
  lanes from[4], along[4];
  transpose(s->from + first, from);
  transpose(s->to + first, along);
  for (int axis = 0; axis < 3; axis++) along[axis] -= from[axis];
  const lanes length = root(along[0] * along[0] + along[1] * along[1] + along[2] * along[2]);
  const lanes inverse = choose(length > 0, 1 / length, spread(0));
  for (int axis = 0; axis < 3; axis++) along[axis] *= inverse;
  e->start = from[0] * along[0] + from[1] * along[1] + from[2] * along[2];
  const lanes turn[3] = {from[1] * along[2] - from[2] * along[1],
                         from[2] * along[0] - from[0] * along[2],
                         from[0] * along[1] - from[1] * along[0]};
  e->across = turn[0] * turn[0] + turn[1] * turn[1] + turn[2] * turn[2];
  mask is_true = length > 0;
  for (int side = 0; side < 2; side++) {
    const void *plane[LANES];
    lanes n[4];
    for (int lane = 0; lane < LANES; lane++) plane[lane] = &s->plane[s->face[side][first + lane]];
    transpose(plane, n);
    const lanes left = n[0] * turn[0] + n[1] * turn[1] + n[2] * turn[2];
    e->offset[side] = side ? -left : left;
    e->height[side] = n[3];
    for (int axis = 0; axis < 3; axis++) e->normal[side][axis] = n[axis];
    is_true &= magnitude(n[0] * along[0] + n[1] * along[1] + n[2] * along[2]) < most_slant;
  }
  e->end = choose(is_true, e->start + length, e->start);
}

static inline bool fits_skeleton(const bl_polytope *piece) {
  return piece->face_count && piece->face_count <= MOST_BATCHED_FACES &&
         piece->plane_count <= MOST_BATCHED_PLANES && 3 * piece->vertex_count <= 2 * MOST_EDGES;
}

static inline void queue_edges(const bl_quadrature *quadrature, skeleton *s, int first,
                               double net_weight, edge_batch *batch) {
  edge_lanes e;
  gather_edges(s, first, &e);
  const lanes across = e.across, *offset = e.offset, *height = e.height;
  store(batch->across + first, across);
  for (int side = 0; side < 2; side++) {
    store(batch->offset[side] + first, offset[side]);
    store(batch->height[side] + first, height[side]);
  }
  const dry_parts parts = trim_edges(quadrature, batch, first, net_weight - across, e.start, e.end);
  for (int side = 0; side < 2; side++) {
    const lanes swept = offset[side] * parts.wet_length;
    for (int lane = 0; lane < LANES; lane++) s->swept[s->face[side][first + lane]] += swept[lane];
  }
  if (none(parts.any)) return;
  lanes radius[4];
  for (int k = 0; k < 4; k++) radius[k] = root(across + parts.end[k] * parts.end[k]);
  for (int side = 0; side < 2; side++) {
    const lanes angle = dry_angle(&parts, offset[side]);
    s->dry_tilted += dry_tilted_angle(&parts, radius, offset[side], height[side]);
    for (int lane = 0; lane < LANES; lane++) s->dry[s->face[side][first + lane]] += angle[lane];
  }
}

/* Completes each face from its edges. Sets the cell's volume and moment, and each face's integral
 * of the density, and adds the anchors at the feet and on the surface to the ray. */
static inline void sum_faces(const bl_quadrature *quadrature, const edge_batch *batch,
                             double net_weight, double outer, skeleton *s, ray_nodes *ray,
                             bl_integrals *cell) {
  for (int e = 0; e < s->edge_count; e++)
    for (int side = 0; side < 2; side++)
      for (int k = 0; k < FACE_SUMS; k++)
        s->sum[k][s->face[side][e]] += batch->sum[side * FACE_SUMS + k][e];
  const double epsilon = quadrature->epsilon;
  const int blocks = (s->face_count + LANES - 1) / LANES;
  lanes head[MOST_BATCHED_FACES / LANES], anchor[MOST_BATCHED_FACES / LANES][BL_PRIMITIVES];
  for (int k = 0; k < blocks; k++) {
    const lanes height = load(s->height + k * LANES);
    head[k] = net_weight - height * height;
  }
  _Static_assert(MOST_BATCHED_FACES / LANES <= BL_MOST_EDGE_NODES, "many_primitives takes no more");
  many_primitives(quadrature, blocks, head, anchor);
  lanes moment[3] = {{0}}, cones = {0}, sectors = {0};
  for (int k = 0, f = 0; k < blocks; k++, f += LANES) {
    const lanes height = load(s->height + f), dry = load(s->dry + f);
    const lanes angle = load(s->sum[ANGLE] + f) + dry;
    const lanes push = epsilon * (anchor[k][BL_LAW_PRESSURE_INTEGRAL] * angle -
                                  load(s->sum[AROUND_PRESSURE_INTEGRAL] + f));
    const void *plane[LANES];
    lanes normal[4];
    for (int lane = 0; lane < LANES; lane++) plane[lane] = &s->plane[f + lane];
    transpose(plane, normal);
    for (int axis = 0; axis < 3; axis++) moment[axis] -= epsilon * push * normal[axis];
    store(s->density + f,
          epsilon * (anchor[k][BL_LAW_PRESSURE] * angle - load(s->sum[AROUND_PRESSURE] + f)));
    const lanes distance = magnitude(height);
    add_ray_nodes(ray, least(distance, spread(outer)), with_sign_of(height, angle));
    cones += height * (load(s->swept + f) + most(head[k], spread(0)) * dry);
    sectors += height / most(distance, spread(outer)) * dry;
  }
  add_ray_nodes(ray, spread(outer), -s->dry_tilted);
  for (int axis = 0; axis < 3; axis++) cell->moment[axis] = total(moment[axis]);
  cell->volume = total(cones) / 6 + outer * outer * outer * total(sectors - s->dry_tilted) / 3;
}

static bool integrate_batched_polyhedron(const bl_quadrature *quadrature, const bl_polytope *piece,
                                         double net_weight, bl_integrals *sum, double *coupling,
                                         int coupled_planes) {
  if (!fits_skeleton(piece)) return false;
  double farthest = 0;
  for (int v = 0; v < piece->vertex_count; v++)
    farthest = bl_max(farthest, bl_dot(piece->vertex[v].at, piece->vertex[v].at));
  const cell_values cell = values_of_cells(quadrature, spread(net_weight), spread(farthest));
  if (none(are_in_range(cell.at_site) &
           is_free_of_kinks(quadrature, spread(net_weight), spread(farthest))))
    return false;
  skeleton s;
  edge_batch batch;
  ray_nodes ray;
  list_edges(piece, &s);
  ray.count = batch.part_count = 0;
  for (int e = 0; e < s.edge_count; e += LANES) {
    store(batch.least_head + e, cell.least_head);
    store(batch.at_site + e, cell.at_site[watched_primitive(3)]);
    store(batch.range + e, cell.range[watched_primitive(3)]);
    queue_edges(quadrature, &s, e, net_weight, &batch);
  }
  if (!integrate_batch(quadrature, 3, &batch, &ray)) return false;
  const double outer = sqrt(bl_min(farthest, net_weight - cell.least_head[0]));
  bl_integrals found;
  sum_faces(quadrature, &batch, net_weight, outer, &s, &ray, &found);

  /* K is about the site's value times the distance over which the pressure falls by e. */
  const double epsilon = quadrature->epsilon;
  const double extent = bl_min(outer, sqrt(2 * epsilon * cell.at_site[BL_LAW_PRESSURE][0] /
                                           cell.at_site[BL_LAW_DENSITY][0]));
  double mean[BL_PRIMITIVES], through[BL_PRIMITIVES];
  for (int r = 0; r < BL_PRIMITIVES; r++) mean[r] = cell.at_site[r][0] * extent / outer;
  ray_table table;
  tabulate_ray(quadrature, &quadrature->fine_fit, net_weight, 0, outer, mean, &table);
  sum_over_ray(&table, &ray, through);
  if (none(keeps_its_digits(&cell, spread(through[BL_LAW_PRESSURE] / extent)))) return false;
  found.growth = through[BL_LAW_DENSITY] / 2;
  found.mass = epsilon * through[BL_LAW_PRESSURE];
  found.pressure = epsilon * through[BL_LAW_PRESSURE_INTEGRAL];
  bl_add_integrals(sum, &found);
  for (int f = 0; f < s.face_count; f++)
    if (piece->face_plane[f] < coupled_planes)
      coupling[piece->face_plane[f]] += bl_max(0, s.density[f]) * s.scale[f] / 2;
  return true;
}

#endif
