#include <voro++/voro++.hh>

#include <algorithm>
#include <cmath>

#include "peers.h"

bool voro_radical_cells(const weighted_points *points) {
  const double points_per_block = 5; // as its manual advises
  const int dimension = points->dimension;
  double low[3] = {0, 0, 0}, high[3] = {0, 0, 0}, volume = 1;
  for (int axis = 0; axis < dimension; axis++) {
    low[axis] = points->low[axis];
    high[axis] = points->high[axis];
    volume *= high[axis] - low[axis];
  }
  const double block =
      std::pow(volume * points_per_block / static_cast<double>(points->count), 1.0 / dimension);
  if (dimension == 2) {
    low[2] = -block / 4;
    high[2] = block / 4;
    volume *= block / 2;
  }
  const auto blocks = [&](int axis) {
    return 1 + static_cast<int>((high[axis] - low[axis]) / block);
  };
  voro::container_poly box(low[0], high[0], low[1], high[1], low[2], high[2], blocks(0), blocks(1),
                           blocks(2), false, false, false, 8);
  // A common shift changes no cell, and the smallest radii give the shortest search.
  const double lightest = *std::min_element(points->weights, points->weights + points->count);
  for (size_t i = 0; i < points->count; i++) {
    const double *at = points->positions + 3 * i;
    box.put(static_cast<int>(i), at[0], at[1], at[2], std::sqrt(points->weights[i] - lightest));
  }
  return std::fabs(box.sum_cell_volumes() / volume - 1) < 1e-4;
}
