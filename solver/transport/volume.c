/* The integrals of an even density. */
#include "geometry/vector.h"
#include "transport/projection.h"

static void integrate_polygon(double density, const bl_polytope *piece, bl_integrals *sum,
                              double *coupling, int coupled_planes) {
  const double *apex = piece->vertex[0].at;
  double ax = 0, ay = 0, twice = 0, moment_x = 0, moment_y = 0;
  for (int v = 0; v < piece->vertex_count; v++) {
    const double *to = piece->vertex[v + 1 < piece->vertex_count ? v + 1 : 0].at;
    const double bx = to[0] - apex[0], by = to[1] - apex[1], size = ax * by - ay * bx;
    twice += size, moment_x += size * (ax + bx), moment_y += size * (ay + by);
    const int plane = piece->vertex[v].plane[0];
    const double *n = piece->plane[plane].normal;
    if (plane < coupled_planes)
      coupling[plane] += density * bl_max(0, n[0] * (by - ay) - n[1] * (bx - ax)) /
                         (2 * (n[0] * n[0] + n[1] * n[1]));
    ax = bx, ay = by;
  }
  sum->volume += twice / 2, sum->mass += density * twice / 2;
  sum->moment[0] += density * (twice / 2 * apex[0] + moment_x * (1.0 / 6));
  sum->moment[1] += density * (twice / 2 * apex[1] + moment_y * (1.0 / 6));
}

/* By the pyramids from the first vertex to each face. */
static void integrate_polyhedron(double density, const bl_polytope *piece, bl_integrals *sum,
                                 double *coupling, int coupled_planes) {
  const bl_vertex *vertex = piece->vertex;
  double sixfold = 0, moment[3] = {0, 0, 0};
  for (int f = 0; f < piece->face_count; f++) {
    const int *corner = piece->corner + piece->face_start[f], plane = piece->face_plane[f];
    const double *first = vertex[corner[0]].at, *n = piece->plane[plane].normal;
    double arm[3], b[3], c[3], across[3], area = 0, centre[3] = {0, 0, 0};
    bl_subtract(vertex[corner[1]].at, first, b);
    for (int k = 2; k < piece->face_start[f + 1] - piece->face_start[f]; k++) {
      bl_subtract(vertex[corner[k]].at, first, c);
      bl_cross(b, c, across);
      const double size = bl_dot(across, n); /* twice the area, times |n| */
      area += size;
      for (int axis = 0; axis < 3; axis++)
        centre[axis] += size * (b[axis] + c[axis]), b[axis] = c[axis];
    }
    bl_subtract(first, vertex->at, arm);
    const double inverse = 1 / bl_dot(n, n), height = bl_dot(arm, n) * inverse;
    sixfold += height * area;
    for (int axis = 0; axis < 3; axis++)
      moment[axis] += height * (3 * area * arm[axis] + centre[axis]);
    if (plane < coupled_planes) coupling[plane] += density * bl_max(0, area) * inverse / 4;
  }
  sum->volume += sixfold / 6, sum->mass += density * sixfold / 6;
  for (int axis = 0; axis < 3; axis++)
    sum->moment[axis] += density * (sixfold / 6 * vertex->at[axis] + moment[axis] * (1.0 / 24));
}

void bl_integrate_volume(const void *context, bl_splitter *scratch, const double site[3],
                         const bl_polytope *piece, bl_integrals *sum, double *coupling,
                         int coupled_planes) {
  (void)scratch, (void)site;
  (piece->dimension == 2 ? integrate_polygon : integrate_polyhedron)(
      context ? *(const double *)context : 1, piece, sum, coupling, coupled_planes);
}
