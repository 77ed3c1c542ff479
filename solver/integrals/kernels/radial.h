/* Cell integrals for any law and any piece, as adaptive quadrature along one edge at a time.
 *
 * If F is the antiderivative of f in the potential, the integral of f over a flat face is
 *     epsilon * (integral around its rim of (F(foot) - F) d angle),
 * and, with K the integral of F along a ray, its integral over a polyhedron is the sum over faces
 * of epsilon * height * (integral around the rim of (K / r at the foot - K / r) d angle). A foot
 * outside its face sees no net angle, so any value will do there. Where the true one would dwarf
 * the cell's own values, that of a nearer "anchor" is used. */
#ifndef BL_RADIAL_H
#define BL_RADIAL_H

#include "integrals/edges.h"
#include "integrals/kernels/ray_table.h"

enum { MOST_HALVINGS = 10 };

/* In units of P / rho, the potential over which the pressure changes by e. An anchor is at most
 * e^2.8 = 16 times the cell's own values, which costs four bits, and e^-36 is a rounding. */
static const double anchor_rise = 2.8, negligible_fall = 36;
/* On the last Legendre coefficients. A smooth integrand's error is about their square. */
static const double smooth_tolerance = 1e-7, singular_tolerance = 1e-9, rounding_floor = 1e-14;

/* The same for a tabulated law, whose fall is doubled until the pressure is down to this share. */
static const double negligible_share = 1e-15;
enum { MOST_DOUBLINGS = 64 };

/* Where a panel's sums start: those for `around` at 0, then for `through` and for `along`. */
enum { THROUGH = BL_PRIMITIVES, ALONG = 2 * BL_PRIMITIVES, SUM_COUNT = ALONG + 2 };

typedef struct {
  const bl_quadrature *quadrature;
  const ray_table *ray; /* NULL in 2D */
  double net_weight, top_head, least_head, largest[BL_PRIMITIVES];

  /* Of the present face. */
  double height;
  double anchor[BL_PRIMITIVES], ray_anchor[BL_PRIMITIVES]; /* F, and height K / r */
  bl_angles dry;
  lanes around[BL_PRIMITIVES], through[BL_PRIMITIVES];

  /* Of the present edge. Near the free surface t = half_chord - s^2, else t = s. */
  double offset, length, edge_head, half_chord, allowed_error;
  lanes along[2]; /* 2D: the integrals of rho and P */
} radial;

static inline __attribute__((always_inline)) void
integrate_nodes(const radial *job, lanes s, lanes weight, lanes sum[SUM_COUNT], lanes *watched) {
  lanes t = s, head = job->edge_head - s * s, primitive[BL_PRIMITIVES], stretch = spread(1);
  if (job->half_chord > 0) {
    t = job->half_chord - s * s;
    head = s * s * (job->half_chord + t);
    stretch = 2 * s;
  }
  primitives(job->quadrature, head, primitive);
  const lanes planar = most(job->offset * job->offset + t * t, spread(almost_zero));
  const lanes angle_rate = job->offset * stretch / planar;
  for (int r = 0; r < BL_PRIMITIVES; r++)
    sum[r] += weight * angle_rate * (job->anchor[r] - primitive[r]);
  *watched = angle_rate * (job->anchor[BL_LAW_PRESSURE] - primitive[BL_LAW_PRESSURE]);
  if (!job->ray) {
    /* An edge in line with the site spans no angle, but still pushes. */
    if (job->offset == 0) *watched = stretch * primitive[BL_LAW_PRESSURE] / job->length;
    for (int r = 0; r < 2; r++) sum[ALONG + r] += weight * stretch * primitive[r];
    return;
  }
  const lanes radius = root(planar + job->height * job->height), tilt = job->height / radius;
  ray_integrals(job->ray, radius, primitive);
  for (int r = 0; r < BL_PRIMITIVES; r++)
    sum[THROUGH + r] += weight * angle_rate * (job->ray_anchor[r] - tilt * primitive[r]);
}

static void integrate_panel(radial *job, double start, double end, int halvings) {
  const bl_quadrature *rule = job->quadrature;
  const double middle = (start + end) / 2, half_width = (end - start) / 2;
  lanes sum[SUM_COUNT] = {{0}}, tail[2] = {{0}}, size = spread(0);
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
        rounding_floor * job->largest[BL_LAW_PRESSURE] +
        (job->half_chord > 0 ? singular_tolerance : smooth_tolerance) * total(size);
  if (half_width * (fabs(total(tail[0])) + fabs(total(tail[1]))) > job->allowed_error &&
      halvings < MOST_HALVINGS) {
    integrate_panel(job, start, middle, halvings + 1);
    integrate_panel(job, middle, end, halvings + 1);
    return;
  }
  for (int r = 0; r < BL_PRIMITIVES; r++) {
    job->around[r] += sum[r];
    job->through[r] += sum[THROUGH + r];
  }
  for (int r = 0; r < 2; r++) job->along[r] += sum[ALONG + r];
}

/* From t = near to far, both on one side of the edge's nearest point. */
static void integrate_toward_surface(radial *job, double near, double far) {
  if (!(far > near)) return;
  integrate_panel(job, sqrt(bl_max(0, job->half_chord - far)),
                  sqrt(bl_max(0, job->half_chord - near)), 0);
}

static void integrate_stretch(radial *job, double start, double end) {
  if (job->half_chord > 0) {
    integrate_toward_surface(job, bl_max(0, start), end);
    integrate_toward_surface(job, bl_max(0, -end), -start);
  } else {
    integrate_panel(job, start, end, 0);
  }
}

static void integrate_edge(radial *job, const bl_frame *frame, const double from[3],
                           const double to[3]) {
  bl_edge edge;
  job->along[0] = job->along[1] = spread(0);
  if (!bl_edge_between(frame, from, to, &edge)) return;
  job->offset = edge.offset;
  job->edge_head = job->net_weight - job->height * job->height - edge.offset * edge.offset;
  if (!bl_trim_edge(job->height, job->edge_head - job->least_head, &edge, &job->dry)) return;
  job->length = edge.end - edge.start;
  /* The free surface is near if it is within half the edge's length of its far end. */
  const double beyond = bl_max(-edge.start, edge.end) + (edge.end - edge.start) / 2;
  job->half_chord = 0;
  if (job->quadrature->law->has_free_surface && beyond * beyond > job->edge_head)
    job->half_chord = sqrt(job->edge_head);
  const double squared_kink = within_ceiling(job->quadrature, job->edge_head);
  for (int side = -1; squared_kink > 0 && side <= 1; side += 2) {
    const double kink = side * sqrt(squared_kink);
    if (kink <= edge.start || kink >= edge.end) continue;
    integrate_stretch(job, edge.start, kink);
    edge.start = kink;
  }
  integrate_stretch(job, edge.start, edge.end);
}

static void primitives_at(const bl_quadrature *quadrature, double head,
                          double primitive[BL_PRIMITIVES]) {
  if (quadrature->law->kind == BL_LAW_TABLE) {
    bl_law_primitives(quadrature->law, head / (2 * quadrature->epsilon), primitive);
    return;
  }
  lanes value[BL_PRIMITIVES];
  primitives(quadrature, spread(head), value);
  for (int r = 0; r < BL_PRIMITIVES; r++) primitive[r] = value[r][0];
}

static void begin_face(radial *job, double height) {
  const double head = bl_min(job->top_head, job->net_weight - height * height);
  const bool wet = head > job->least_head;
  job->height = height;
  job->dry = (bl_angles){0, 0};
  for (int r = 0; r < BL_PRIMITIVES; r++) {
    job->anchor[r] = job->ray_anchor[r] = 0;
    job->around[r] = job->through[r] = spread(0);
  }
  if (wet) primitives_at(job->quadrature, head, job->anchor);
  if (!job->ray || head >= job->top_head) return;
  lanes value[BL_PRIMITIVES] = {{0}};
  if (wet) ray_integrals(job->ray, spread(fabs(height)), value);
  for (int r = 0; r < BL_PRIMITIVES; r++)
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
          bl_clamp(-bl_dot(from, along) / bl_max(almost_zero, bl_dot(along, along)), 0, 1);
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

/* Sets the range of heads that matter. False if the piece is dry. */
static bool find_heads(radial *job, const bl_polytope *piece) {
  const bl_quadrature *quadrature = job->quadrature;
  const bool has_surface = quadrature->law->has_free_surface;
  const double deepest = job->net_weight - nearest_squared(piece);
  double primitive[BL_PRIMITIVES];
  primitives_at(quadrature, deepest, primitive);
  memcpy(job->largest, primitive, sizeof primitive);
  if (!(job->largest[BL_LAW_PRESSURE] > 0 && primitive[BL_LAW_DENSITY] > almost_zero)) return false;
  const double scale =
      2 * quadrature->epsilon * primitive[BL_LAW_PRESSURE] / primitive[BL_LAW_DENSITY];
  job->top_head = bl_min(job->net_weight, deepest + anchor_rise * scale);
  job->least_head = deepest - negligible_fall * scale;
  /* A formula may fall off more slowly further out than it does here. */
  for (int k = 0; quadrature->law->kind == BL_LAW_TABLE && k < MOST_DOUBLINGS; k++) {
    primitives_at(quadrature, job->least_head, primitive);
    if (primitive[BL_LAW_PRESSURE] <= negligible_share * job->largest[BL_LAW_PRESSURE]) break;
    job->least_head -= deepest - job->least_head;
  }
  if (has_surface) job->least_head = bl_max(0, job->least_head);
  return true;
}

static double around_rim(const radial *job, int primitive) {
  return job->quadrature->epsilon *
         (total(job->around[primitive]) + job->anchor[primitive] * job->dry.plane);
}

static void over_polygon(radial *job, const bl_polytope *piece, bl_integrals *sum, double *coupling,
                         int coupled_planes) {
  const double epsilon = job->quadrature->epsilon;
  begin_face(job, 0);
  for (int v = 0; v < piece->vertex_count; v++) {
    integrate_edge(job, &bl_flat_frame, piece->vertex[v].at,
                   piece->vertex[v + 1 < piece->vertex_count ? v + 1 : 0].at);
    const int plane = piece->vertex[v].plane[0];
    const bl_frame frame = bl_frame_of(&piece->plane[plane]);
    const double push = total(job->along[BL_LAW_PRESSURE]);
    for (int axis = 0; axis < 2; axis++) sum->moment[axis] -= epsilon * push * frame.normal[axis];
    if (plane < coupled_planes)
      coupling[plane] += total(job->along[BL_LAW_DENSITY]) * frame.scale / 2;
  }
  sum->growth += around_rim(job, BL_LAW_DENSITY) / (2 * epsilon);
  sum->mass += around_rim(job, BL_LAW_PRESSURE);
  sum->pressure += around_rim(job, BL_LAW_PRESSURE_INTEGRAL);
}

static void over_polyhedron(radial *job, const bl_polytope *piece, bl_integrals *sum,
                            double *coupling, int coupled_planes) {
  const double epsilon = job->quadrature->epsilon;
  double farthest = 0, through[BL_PRIMITIVES] = {0, 0, 0};
  for (int v = 0; v < piece->vertex_count; v++)
    farthest = bl_max(farthest, bl_dot(piece->vertex[v].at, piece->vertex[v].at));
  const double inner = sqrt(job->net_weight - job->top_head);
  const double outer = sqrt(bl_min(farthest, job->net_weight - job->least_head));
  if (!(outer > inner)) return;
  ray_table ray;
  tabulate_ray(job->quadrature, &job->quadrature->fit, job->net_weight, inner, outer, job->largest,
               &ray);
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
    for (int r = 0; r < BL_PRIMITIVES; r++)
      through[r] += total(job->through[r]) + job->ray_anchor[r] * job->dry.plane -
                    ray.total[r] * job->dry.tilted;
    const double push = around_rim(job, BL_LAW_PRESSURE_INTEGRAL);
    for (int axis = 0; axis < 3; axis++) sum->moment[axis] -= epsilon * push * frame.normal[axis];
    if (plane < coupled_planes)
      coupling[plane] += bl_max(0, around_rim(job, BL_LAW_PRESSURE)) * frame.scale / 2;
  }
  job->ray = NULL;
  sum->growth += through[BL_LAW_DENSITY] / 2;
  sum->mass += epsilon * through[BL_LAW_PRESSURE];
  sum->pressure += epsilon * through[BL_LAW_PRESSURE_INTEGRAL];
}

static void integrate_radially(const bl_quadrature *quadrature, const bl_polytope *piece,
                               double net_weight, bl_integrals *sum, double *coupling,
                               int coupled_planes) {
  radial job = {.quadrature = quadrature, .net_weight = net_weight};
  if (find_heads(&job, piece))
    (piece->dimension == 2 ? over_polygon : over_polyhedron)(&job, piece, sum, coupling,
                                                             coupled_planes);
}

#endif
