/* Cell integrals for any law, as adaptive quadrature along the edges.
 *
 * If F is the rung above f, the integral of f over a flat face is
 *     epsilon * (integral around its rim of (F(foot) - F) d angle),
 * and, with K the integral of F along a ray, its integral over a polyhedron is the sum over faces
 * of epsilon * height * (integral around the rim of (K / r at the foot - K / r) d angle). A foot
 * outside its face sees no net angle, so any value will do there. Where the true one would dwarf
 * the cell's own values, that of a nearer "anchor" is used. */
#ifndef BL_RADIAL_H
#define BL_RADIAL_H

#include "transport/edges.h"
#include "transport/kernels/ray_table.h"

enum { MOST_HALVINGS = 10 };

/* In units of P / rho, the potential over which the pressure changes by e. */
static const double anchor_rise = 2.8, negligible_fall = 36;
/* On the last Legendre coefficients. A smooth integrand's error is about their square. */
static const double smooth_tolerance = 1e-7, singular_tolerance = 1e-9, rounding_floor = 1e-14;

typedef struct {
  const bl_integrator *integrator;
  const ray_table *ray; /* NULL in 2D */
  double reach, top_depth, least_depth, largest[BL_RUNGS];

  /* Of the present face. */
  double height;
  double anchor[BL_RUNGS], ray_anchor[BL_RUNGS]; /* F, and height K / r */
  bl_angles dry;
  lanes around[BL_RUNGS], through[BL_RUNGS];

  /* Of the present edge. Near the free surface t = half_chord - s^2, else t = s. */
  double offset, edge_depth, half_chord, allowed_error;
  lanes along[2]; /* 2D: the integrals of rho and P */
} radial;

static inline __attribute__((always_inline)) void
integrate_nodes(const radial *job, lanes s, lanes weight, lanes sum[8], lanes *watched) {
  lanes t = s, depth = job->edge_depth - s * s, rung[BL_RUNGS], stretch = spread(1);
  if (job->half_chord > 0) {
    t = job->half_chord - s * s;
    depth = s * s * (job->half_chord + t);
    stretch = 2 * s;
  }
  ladder(job->integrator, depth, rung);
  const lanes planar = most(job->offset * job->offset + t * t, spread(0x1p-1000));
  const lanes turn = job->offset * stretch / planar;
  for (int r = 0; r < BL_RUNGS; r++) sum[r] += weight * turn * (job->anchor[r] - rung[r]);
  *watched = turn * (job->anchor[BL_RUNG_PRESSURE] - rung[BL_RUNG_PRESSURE]);
  if (!job->ray) {
    for (int r = 0; r < 2; r++) sum[6 + r] += weight * stretch * rung[r];
    return;
  }
  const lanes radius = root(planar + job->height * job->height), tilt = job->height / radius;
  ray_integrals(job->ray, radius, rung);
  for (int r = 0; r < BL_RUNGS; r++)
    sum[3 + r] += weight * turn * (job->ray_anchor[r] - tilt * rung[r]);
}

static void integrate_panel(radial *job, double start, double end, int halvings) {
  const bl_integrator *rule = job->integrator;
  const double middle = (start + end) / 2, half_width = (end - start) / 2;
  lanes sum[8] = {{0}}, tail[2] = {{0}}, size = spread(0);
#pragma GCC unroll 2
  for (int k = 0; k < BL_NODES; k += LANES) {
    const lanes weight = half_width * load(rule->weight + k);
    lanes watched;
    integrate_nodes(job, middle + half_width * load(rule->node + k), weight, sum, &watched);
    size += weight * magnitude(watched);
    for (int n = 0; n < 2; n++) tail[n] += watched * load(rule->tail_weight[n] + k);
  }
  if (!halvings)
    job->allowed_error =
        rounding_floor * job->largest[BL_RUNG_PRESSURE] +
        (job->half_chord > 0 ? singular_tolerance : smooth_tolerance) * total(size);
  if (half_width * (fabs(total(tail[0])) + fabs(total(tail[1]))) > job->allowed_error &&
      halvings < MOST_HALVINGS) {
    integrate_panel(job, start, middle, halvings + 1);
    integrate_panel(job, middle, end, halvings + 1);
    return;
  }
  for (int r = 0; r < BL_RUNGS; r++) {
    job->around[r] += sum[r];
    job->through[r] += sum[3 + r];
  }
  for (int r = 0; r < 2; r++) job->along[r] += sum[6 + r];
}

/* From t = near to far, both on one side of the edge's nearest point. */
static void integrate_toward_surface(radial *job, double near, double far) {
  if (!(far > near)) return;
  integrate_panel(job, sqrt(bl_max(0, job->half_chord - far)),
                  sqrt(bl_max(0, job->half_chord - near)), 0);
}

static void integrate_edge(radial *job, const bl_frame *frame, const double from[3],
                           const double to[3]) {
  bl_edge edge;
  job->along[0] = job->along[1] = spread(0);
  if (!bl_edge_between(frame, from, to, &edge)) return;
  job->offset = edge.offset;
  job->edge_depth = job->reach - job->height * job->height - edge.offset * edge.offset;
  if (!bl_trim_edge(job->height, job->edge_depth - job->least_depth, &edge, &job->dry)) return;
  /* The free surface is near if it is within half the edge's length of its far end. */
  const double beyond = bl_max(-edge.start, edge.end) + (edge.end - edge.start) / 2;
  job->half_chord = 0;
  if (job->integrator->law->has_free_surface && beyond * beyond > job->edge_depth) {
    job->half_chord = sqrt(job->edge_depth);
    integrate_toward_surface(job, bl_max(0, edge.start), edge.end);
    integrate_toward_surface(job, bl_max(0, -edge.end), -edge.start);
  } else {
    integrate_panel(job, edge.start, edge.end, 0);
  }
}

static void ladder_at(const bl_integrator *integrator, double depth, double rung[BL_RUNGS]) {
  if (integrator->law->kind == BL_LAW_TABLE) {
    bl_law_ladder(integrator->law, depth / (2 * integrator->epsilon), rung);
    return;
  }
  lanes value[BL_RUNGS];
  ladder(integrator, spread(depth), value);
  for (int r = 0; r < BL_RUNGS; r++) rung[r] = value[r][0];
}

static void begin_face(radial *job, double height) {
  const double depth = bl_min(job->top_depth, job->reach - height * height);
  const bool wet = depth > job->least_depth;
  job->height = height;
  job->dry = (bl_angles){0, 0};
  for (int r = 0; r < BL_RUNGS; r++) {
    job->anchor[r] = job->ray_anchor[r] = 0;
    job->around[r] = job->through[r] = spread(0);
  }
  if (wet) ladder_at(job->integrator, depth, job->anchor);
  if (!job->ray || depth >= job->top_depth) return;
  lanes value[BL_RUNGS] = {{0}};
  if (wet) ray_integrals(job->ray, spread(fabs(height)), value);
  for (int r = 0; r < BL_RUNGS; r++)
    job->ray_anchor[r] = (height < 0 ? -1 : 1) * (wet ? value[r][0] : job->ray->total[r]);
}

/* The squared distance from the site to a convex piece. */
static double nearest_squared(const bl_polytope *piece) {
  double nearest = INFINITY;
  for (int f = 0; f < piece->face_count; f++) {
    const bl_plane *plane = &piece->plane[piece->face_plane[f]];
    if (plane->offset >= 0) continue; /* only a face that looks toward the site can be nearest */
    bool holds_foot = piece->dimension == 3;
    const double *from = piece->vertex[piece->corner[piece->face_start[f + 1] - 1]].at;
    for (int c = piece->face_start[f]; c < piece->face_start[f + 1]; c++) {
      const double *to = piece->vertex[piece->corner[c]].at;
      double along[3], swept[3], point[3];
      bl_subtract(to, from, along);
      const double share =
          bl_clamp(-bl_dot(from, along) / bl_max(0x1p-1000, bl_dot(along, along)), 0, 1);
      for (int axis = 0; axis < 3; axis++) point[axis] = from[axis] + share * along[axis];
      nearest = bl_min(nearest, bl_dot(point, point));
      bl_cross(from, along, swept);
      holds_foot &= bl_dot(swept, plane->normal) >= 0;
      from = to;
    }
    if (holds_foot)
      nearest =
          bl_min(nearest, plane->offset * plane->offset / bl_dot(plane->normal, plane->normal));
  }
  return nearest < INFINITY ? nearest : 0;
}

/* Sets the range of depths that matter. False if the piece is dry. */
static bool find_depths(radial *job, const bl_polytope *piece) {
  const bl_integrator *integrator = job->integrator;
  const bool has_surface = integrator->law->has_free_surface;
  const double deepest = job->reach - nearest_squared(piece);
  double rung[BL_RUNGS];
  ladder_at(integrator, deepest, rung);
  memcpy(job->largest, rung, sizeof rung);
  if (!(job->largest[BL_RUNG_PRESSURE] > 0 && rung[BL_RUNG_DENSITY] > 0x1p-1000)) return false;
  const double scale = 2 * integrator->epsilon * rung[BL_RUNG_PRESSURE] / rung[BL_RUNG_DENSITY];
  job->top_depth = bl_min(job->reach, deepest + anchor_rise * scale);
  job->least_depth = deepest - negligible_fall * scale;
  /* A formula may fall off more slowly further out than it does here. */
  for (int k = 0; integrator->law->kind == BL_LAW_TABLE && k < 64; k++) {
    ladder_at(integrator, job->least_depth, rung);
    if (rung[BL_RUNG_PRESSURE] <= 1e-15 * job->largest[BL_RUNG_PRESSURE]) break;
    job->least_depth -= deepest - job->least_depth;
  }
  if (has_surface) job->least_depth = bl_max(0, job->least_depth);
  return true;
}

static double around_rim(const radial *job, int rung) {
  return job->integrator->epsilon * (total(job->around[rung]) + job->anchor[rung] * job->dry.plane);
}

static void over_polygon(radial *job, const bl_polytope *piece, bl_integrals *sum, double *coupling,
                         int coupled_planes) {
  const double epsilon = job->integrator->epsilon;
  begin_face(job, 0);
  for (int v = 0; v < piece->vertex_count; v++) {
    integrate_edge(job, &bl_flat_frame, piece->vertex[v].at,
                   piece->vertex[v + 1 < piece->vertex_count ? v + 1 : 0].at);
    const int plane = piece->vertex[v].plane[0];
    const bl_frame frame = bl_frame_of(&piece->plane[plane]);
    const double push = total(job->along[BL_RUNG_PRESSURE]);
    for (int axis = 0; axis < 2; axis++) sum->moment[axis] -= epsilon * push * frame.normal[axis];
    if (plane < coupled_planes)
      coupling[plane] += total(job->along[BL_RUNG_DENSITY]) * frame.scale / 2;
  }
  sum->growth += around_rim(job, BL_RUNG_DENSITY) / (2 * epsilon);
  sum->mass += around_rim(job, BL_RUNG_PRESSURE);
  sum->pressure += around_rim(job, BL_RUNG_LIFT);
}

static void over_polyhedron(radial *job, const bl_polytope *piece, bl_integrals *sum,
                            double *coupling, int coupled_planes) {
  const double epsilon = job->integrator->epsilon;
  double farthest = 0, through[BL_RUNGS] = {0, 0, 0};
  for (int v = 0; v < piece->vertex_count; v++)
    farthest = bl_max(farthest, bl_dot(piece->vertex[v].at, piece->vertex[v].at));
  const double inner = sqrt(job->reach - job->top_depth);
  const double outer = sqrt(bl_min(farthest, job->reach - job->least_depth));
  if (!(outer > inner)) return;
  ray_table ray;
  tabulate_ray(job->integrator, job->reach, inner, outer, job->largest, &ray);
  job->ray = &ray;
  for (int f = 0; f < piece->face_count; f++) {
    const int plane = piece->face_plane[f];
    const bl_frame frame = bl_frame_of(&piece->plane[plane]);
    begin_face(job, frame.height);
    const double *from = piece->vertex[piece->corner[piece->face_start[f + 1] - 1]].at;
    for (int c = piece->face_start[f]; c < piece->face_start[f + 1]; c++) {
      integrate_edge(job, &frame, from, piece->vertex[piece->corner[c]].at);
      from = piece->vertex[piece->corner[c]].at;
    }
    for (int r = 0; r < BL_RUNGS; r++)
      through[r] += total(job->through[r]) + job->ray_anchor[r] * job->dry.plane -
                    ray.total[r] * job->dry.tilted;
    const double push = around_rim(job, BL_RUNG_LIFT);
    for (int axis = 0; axis < 3; axis++) sum->moment[axis] -= epsilon * push * frame.normal[axis];
    if (plane < coupled_planes)
      coupling[plane] += bl_max(0, around_rim(job, BL_RUNG_PRESSURE)) * frame.scale / 2;
  }
  job->ray = NULL;
  sum->growth += through[BL_RUNG_DENSITY] / 2;
  sum->mass += epsilon * through[BL_RUNG_PRESSURE];
  sum->pressure += epsilon * through[BL_RUNG_LIFT];
}

static void integrate_radially(const bl_integrator *integrator, const bl_polytope *piece,
                               double reach, bl_integrals *sum, double *coupling,
                               int coupled_planes) {
  radial job = {.integrator = integrator, .reach = reach};
  if (find_depths(&job, piece))
    (piece->dimension == 2 ? over_polygon : over_polyhedron)(&job, piece, sum, coupling,
                                                             coupled_planes);
}

#endif
