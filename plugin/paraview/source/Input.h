// A filter's input as one dataset, and the plane that it may lie in.
#ifndef BAROLAG_INPUT_H
#define BAROLAG_INPUT_H

#include <array>
#include <string>

#include <vtkDataArray.h>
#include <vtkDataSet.h>
#include <vtkSmartPointer.h>

class vtkUnstructuredGrid;

namespace barolag {

using Point = std::array<double, 3>;

// The solver's 2D is the plane z = 0. Flat data may lie in any plane of constant x, y or z.
struct Frame {
  int Dimension = 3;
  std::array<int, 3> Axes = {0, 1, 2}; // the world's axis for each of the solver's
  double Level = 0;

  static Frame Of(vtkDataSet *data);
  Point ToSolver(const double *pointOrVector) const;
  Point ToWorld(const double *point) const;
  void ToWorld(vtkUnstructuredGrid *grid) const;
};

// Collective: joins all the blocks of all the ranks. Null except on the first rank.
vtkSmartPointer<vtkDataSet> Gather(vtkDataObject *input);
// The same for every rank.
vtkSmartPointer<vtkDataSet> GatherOnAll(vtkDataObject *input);

// The user's choice of an input array. An empty name is no choice.
struct ArrayChoice {
  std::string Name;
  bool OnCells = false;
};

// Null if there is no choice. Throws if the array is missing or holds a value that is not finite.
// If only the other association has the name, `choice` is corrected.
vtkDataArray *FindArray(vtkDataSet *data, ArrayChoice &choice);
// The same, whatever its values.
vtkDataArray *FindAnyArray(vtkDataSet *data, ArrayChoice &choice);

} // namespace barolag

#endif
