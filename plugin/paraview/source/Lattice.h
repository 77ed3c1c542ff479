// A scalar array on evenly spaced nodes, as forces need it.
#ifndef BAROLAG_LATTICE_H
#define BAROLAG_LATTICE_H

#include "Sampler.h"
#include "Solver.h"

namespace barolag {

class Lattice {
public:
  // The array's own points or cell centres where these form a lattice, else samples of it.
  Lattice(Sampler &sampler, ArrayChoice choice);

  // A flat lattice goes to the library, which interpolates it as it does a file's grid.
  void SetAsGrid(const Case &problem, const std::string &name) const;
  // A solid one is interpolated by cubics.
  double InSpace(const double *point) const;

private:
  bool Adopt(const Sampler &sampler, vtkDataArray *array, bool onCells);
  bool FitAxis(int axis, std::vector<double> coordinates);
  void Sample(Sampler &sampler, vtkDataArray *array);
  double AlongAxis(const double *point, int axis, size_t offset) const;

  std::vector<double> Values; // x runs fastest
  std::array<size_t, 3> Counts = {1, 1, 1};
  Point Origin{}, Spacing{};
};

} // namespace barolag

#endif
