// The solver's meshes as VTK grids.
#ifndef BAROLAG_GRID_H
#define BAROLAG_GRID_H

#include <functional>
#include <string>
#include <vector>

#include "barolag.h"

class vtkAbstractArray;
class vtkUnstructuredGrid;

namespace barolag {

// Fills a grid with arrays that point into a mesh. When the loan ends, the arrays that are still
// in use anywhere get memory of their own.
class Loan {
public:
  Loan() = default;
  Loan(const Loan &) = delete;
  Loan &operator=(const Loan &) = delete;
  ~Loan();

  void Lend(const barolag_mesh &mesh, vtkUnstructuredGrid *grid);
  void End();

private:
  template <typename Array> Array *Wrap(const void *values, int64_t tuples, int components = 1);

  std::vector<std::function<void()>> Endings;
};

// The grid owns all its memory.
void CopyMesh(const barolag_mesh &mesh, vtkUnstructuredGrid *grid);

// A text among a grid's field data: a string, or the bytes that a saved frame has in its place.
// Empty if the array is neither, or null.
std::string TextOf(vtkAbstractArray *array);

} // namespace barolag

#endif
