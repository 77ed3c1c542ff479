// An array of a dataset as a function of place, for the solver's callbacks.
#ifndef BAROLAG_FIELD_H
#define BAROLAG_FIELD_H

#include <optional>

#include "Lattice.h"
#include "Solver.h"

namespace barolag {

class Field {
public:
  enum Kind {
    Density,   // 0 outside the data; the magnitude of an array with several components
    Scalar,    // outside, the nearest value
    Component, // likewise
    Smooth     // with a continuous gradient, since forces come from it
  };

  // `choice` must name an array. The sampler must outlive the field.
  Field(Sampler &sampler, ArrayChoice choice, Kind kind, int axis = 0);
  // The field must outlive every simulation of `problem`.
  void Attach(const Case &problem, const char *key);

private:
  double At(const double *point);

  Sampler &Source;
  Kind Type;
  vtkSmartPointer<vtkDataArray> Array;
  bool OnCells = false;
  int Index = 0;
  std::optional<Lattice> Nodes; // of a smooth field
};

} // namespace barolag

#endif
