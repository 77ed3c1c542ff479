/* Second moments of a linear density. On a simplex of n corners, with sums over the corners, the
 * integral of f g h is its size over n (n + 1) (n + 2), times
 *
 *     sum f sum g sum h + sum f sum gh + sum g sum fh + sum h sum fg + 2 sum fgh. */
#include "geometry/vector.h"
#include "placement/density_tree.h"

static inline void add_simplex(const int dimension, const double *const corner[4], double at_site,
                               const double slope[3], bl_spread *sum) {
  const int n = dimension + 1;
  double u[4][3] = {{0}}, edge[3][3] = {{0}, {0}, {0, 0, 1}}, density[4], across[3];
  double densities = 0, sum_u[3] = {0, 0, 0}, weighted[3] = {0, 0, 0};
  for (int k = 0; k < n; k++) {
    density[k] = at_site;
    for (int a = 0; a < dimension; a++) density[k] += slope[a] * corner[k][a];
    densities += density[k];
    for (int a = 0; a < dimension; a++) {
      u[k][a] = corner[k][a] - sum->about[a];
      sum_u[a] += u[k][a], weighted[a] += density[k] * u[k][a];
      if (k) edge[k - 1][a] = corner[k][a] - corner[0][a];
    }
  }
  bl_cross(edge[0], edge[1], across);
  const double factor = bl_dot(across, edge[2]) / (dimension == 2 ? 120 : 720);
  for (int a = 0; a < dimension; a++)
    for (int b = 0; b <= a; b++) {
      double all = (densities * sum_u[a] + weighted[a]) * sum_u[b] + sum_u[a] * weighted[b];
      for (int k = 0; k < n; k++) all += (densities + 2 * density[k]) * u[k][a] * u[k][b];
      sum->second[b][a] = sum->second[a][b] += factor * all;
    }
}

void bl_add_spread(const bl_polytope *piece, double at_site, const double slope[3],
                   bl_spread *sum) {
  const bl_vertex *v = piece->vertex;
  for (int k = 2; piece->dimension == 2 && k < piece->vertex_count; k++)
    add_simplex(2, (const double *[4]){v->at, v[k - 1].at, v[k].at}, at_site, slope, sum);
  for (int f = 0; piece->dimension == 3 && f < piece->face_count; f++) {
    const int *corner = piece->corner + piece->face_start[f];
    for (int k = 2; corner[0] && k < piece->face_start[f + 1] - piece->face_start[f]; k++)
      add_simplex(3,
                  (const double *[4]){v->at, v[corner[0]].at, v[corner[k - 1]].at, v[corner[k]].at},
                  at_site, slope, sum);
  }
}
