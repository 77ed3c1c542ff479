// The points of a dataset as particles.
#ifndef BAROLAG_CLOUD_H
#define BAROLAG_CLOUD_H

#include <vector>

#include <vtkUnstructuredGrid.h>

#include "Input.h"
#include "Solver.h"

namespace barolag {

class Cloud {
public:
  // Gives `problem` the settings of the run that saved the points, if there was one. Its domain
  // is the one in `domain`, else the saved one, else a box that suits the points.
  Cloud(vtkDataSet *data, const Case &domain, const Case &problem);

  size_t Count() const {
    return this->Ids.size();
  }
  // Empty if there is no choice. Vectors are in the solver's frame.
  std::vector<double> Scalars(const ArrayChoice &choice) const;
  std::vector<double> Vectors(const ArrayChoice &choice) const;
  // A point array of this name in any letter case, or no choice.
  ArrayChoice Usual(const char *name, int components) const;
  // Adds the input's point arrays whose names are free, by the array `id` in `to`.
  void PassArrays(vtkFieldData *to) const;

  // The mass per volume about some evenly chosen sites, in arbitrary units, and the squared radius
  // over which it is taken. Unlike a cell's, it is not swayed by a vacuum beside the site.
  struct Surroundings {
    double Density, SquaredRadius;
  };
  std::vector<Surroundings> Survey(const std::vector<double> &masses, int dimension) const;

  // Moves the particles of a result from the sites back to the points.
  void Unshift(vtkUnstructuredGrid *particles) const;

  Frame Place;
  bool IsOfRun = false; // the points are a run's frame, with its epsilon
  // The sites of the cells: the points, plus their `shift` if a run saved one.
  std::vector<double> Sites;

private:
  // False if there is none.
  bool ReadSavedCase(const Case &problem) const;
  std::string BoxAround() const;
  vtkDataArray *PointArray(ArrayChoice choice) const;

  vtkDataSet *Data;
  vtkDataArray *Shift = nullptr;
  std::vector<vtkIdType> Ids; // without the ghosts of other ranks
};

} // namespace barolag

#endif
