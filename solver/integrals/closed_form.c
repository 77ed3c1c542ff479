/* With the head q = w - |u|^2, where w is the net weight, in d dimensions
 *     div(u q^k) = (d + 2k) q^k - 2k w q^(k-1),
 * and q is 0 on the free surface. So by the divergence theorem the integral of each power follows
 * from that of the one before and from its own over the boundary, from the cell down to the edges.
 * Only the size itself needs the arcs. The reduction is that of Lasserre, "Integration on a convex
 * polytope" (1998). */
#include "integrals/closed_form.h"

#include "integrals/edges.h"

/* The means of q and q^2 on a segment: q = (1 - s) a + s b + s (1 - s) length^2. */
static inline void segment_means(double a, double b, double length_squared, double mean[3]) {
  mean[1] = (a + b) * (1.0 / 2) + length_squared * (1.0 / 6);
  mean[2] = (a * a + a * b + b * b) * (1.0 / 3) +
            length_squared * ((a + b) * (1.0 / 6) + length_squared * (1.0 / 30));
}

/* Sets mean[0] to the wet share of the edge, and the others to its integrals over its length.
 * Returns twice the area of the triangle with the foot. */
static inline double edge_means(const bl_frame *frame, double net_weight, const double from[3],
                                const double to[3], double mean[3], bl_angles *dry) {
  const double a = net_weight - bl_dot(from, from), b = net_weight - bl_dot(to, to);
  if (a >= 0 && b >= 0) {
    double arm[3], along[3], swept[3];
    bl_subtract(from, frame->foot, arm);
    bl_subtract(to, from, along);
    bl_cross(arm, along, swept);
    mean[0] = 1;
    segment_means(a, b, bl_dot(along, along), mean);
    return bl_dot(swept, frame->normal);
  }
  bl_edge edge;
  mean[0] = mean[1] = mean[2] = 0;
  if (!bl_edge_between(frame, from, to, &edge)) return 0;
  const double length = edge.end - edge.start;
  const double top = net_weight - frame->height * frame->height - edge.offset * edge.offset;
  if (!bl_trim_edge(frame->height, top, &edge, dry)) return 0;
  const double wet = edge.end - edge.start;
  segment_means(top - edge.start * edge.start, top - edge.end * edge.end, wet * wet, mean);
  mean[0] = wet / length;
  mean[1] *= mean[0];
  mean[2] *= mean[0];
  return edge.offset * length;
}

static bl_head_integrals over_polygon(const bl_polytope *piece, double net_weight, int order,
                                      double factor, double *coupling, int coupled_planes) {
  bl_head_integrals sum = {.growth = 0};
  bl_angles dry = {0, 0};
  double boundary[3] = {0, 0, 0}, mean[3];
  for (int v = 0; v < piece->vertex_count; v++) {
    const double *from = piece->vertex[v].at;
    const double *to = piece->vertex[v + 1 < piece->vertex_count ? v + 1 : 0].at;
    const double swept = edge_means(&bl_flat_frame, net_weight, from, to, mean, &dry);
    for (int k = 0; k < 3; k++) boundary[k] += swept * mean[k];
    const double outward[3] = {to[1] - from[1], from[0] - to[0], 0};
    for (int axis = 0; axis < 2; axis++) sum.push[axis] += outward[axis] * mean[order + 1];
    const int plane = piece->vertex[v].plane[0];
    const double *normal = piece->plane[plane].normal;
    if (plane < coupled_planes)
      coupling[plane] +=
          factor * mean[order] * fabs(bl_dot(outward, normal)) / bl_dot(normal, normal);
  }
  bl_climb(2, net_weight, net_weight * dry.plane, boundary, sum.power);
  sum.growth = dry.plane / 2;
  return sum;
}

static bl_head_integrals over_polyhedron(const bl_polytope *piece, double net_weight, int order,
                                         double factor, double *coupling, int coupled_planes) {
  bl_head_integrals sum = {.growth = 0};
  const double radius = sqrt(net_weight);
  double boundary[3] = {0, 0, 0}, dry_solid_angle = 0;
  for (int f = 0; f < piece->face_count; f++) {
    const int plane = piece->face_plane[f];
    const bl_frame frame = bl_frame_of(&piece->plane[plane]);
    const double height = frame.height, face_weight = bl_max(0, net_weight - height * height);
    bl_angles dry = {0, 0};
    double rim[3] = {0, 0, 0}, mean[3], face[3];
    const double *from = piece->vertex[piece->corner[piece->face_start[f + 1] - 1]].at;
    for (int c = piece->face_start[f]; c < piece->face_start[f + 1]; c++) {
      const double *to = piece->vertex[piece->corner[c]].at;
      const double swept = edge_means(&frame, net_weight, from, to, mean, &dry);
      for (int k = 0; k < 3; k++) rim[k] += swept * mean[k];
      from = to;
    }
    bl_climb(2, face_weight, face_weight * dry.plane, rim, face);
    if (dry.plane != 0) dry_solid_angle += height / bl_max(radius, fabs(height)) * dry.plane;
    dry_solid_angle -= dry.tilted;
    for (int k = 0; k < 3; k++) {
      boundary[k] += height * face[k];
      sum.push[k] += frame.normal[k] * face[order + 1];
    }
    if (plane < coupled_planes) coupling[plane] += factor * frame.scale * bl_max(0, face[order]);
  }
  bl_climb(3, net_weight, net_weight * radius * dry_solid_angle, boundary, sum.power);
  sum.growth = radius * dry_solid_angle / 2;
  return sum;
}

bl_head_integrals bl_integrate_head(const bl_polytope *piece, double net_weight, int order,
                                    double factor, double *coupling, int coupled_planes) {
  return (piece->dimension == 2 ? over_polygon : over_polyhedron)(piece, net_weight, order, factor,
                                                                  coupling, coupled_planes);
}
