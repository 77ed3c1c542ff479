#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Regular_triangulation_2.h>
#include <CGAL/Regular_triangulation_3.h>

#include <vector>

#include "peers.h"

using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;

bool cgal_regular_triangulation(const weighted_points *points) {
  std::vector<Kernel::Weighted_point_2> flat;
  std::vector<Kernel::Weighted_point_3> solid;
  for (size_t i = 0; i < points->count; i++) {
    const double *at = points->positions + 3 * i;
    if (points->dimension == 2)
      flat.emplace_back(Kernel::Point_2(at[0], at[1]), points->weights[i]);
    else
      solid.emplace_back(Kernel::Point_3(at[0], at[1], at[2]), points->weights[i]);
  }
  const CGAL::Regular_triangulation_2<Kernel> triangles(flat.begin(), flat.end());
  const CGAL::Regular_triangulation_3<Kernel> tetrahedra(solid.begin(), solid.end());
  return triangles.number_of_vertices() + tetrahedra.number_of_vertices() == points->count;
}
