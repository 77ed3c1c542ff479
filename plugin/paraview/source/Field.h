// An array of a dataset as a function of place, for the solver's callbacks.
#ifndef BAROLAG_FIELD_H
#define BAROLAG_FIELD_H

#include <vector>

#include <vtkGenericCell.h>
#include <vtkImageData.h>
#include <vtkStaticCellLocator.h>
#include <vtkStaticPointLocator.h>

#include "Input.h"
#include "Solver.h"

namespace barolag {

// Finds places in a dataset, and interpolates there as the dataset's own cells do.
class Sampler {
public:
  Sampler(vtkDataSet *data, const Frame &frame);

  // Moves to a place in the solver's frame, or to the nearest one in the data. False if outside.
  bool MoveTo(const double *point, bool orNearest);
  // The magnitude if `component` is negative.
  double Value(vtkDataArray *array, bool onCells, int component) const;
  // What the slope at the nearest place adds to a point array's value outside the data.
  double Extrapolation(vtkDataArray *array);

  const vtkSmartPointer<vtkDataSet> Data;
  const Frame Place;

private:
  bool MoveInImage(const Point &place);
  bool MoveInCells(Point place, bool orNearest);

  vtkImageData *const Image;
  const double SquaredSlack;
  vtkSmartPointer<vtkStaticCellLocator> Cells;   // null for an upright image, which needs none
  vtkSmartPointer<vtkStaticPointLocator> Points; // only for a dataset of bare points
  vtkNew<vtkGenericCell> Cell;
  std::vector<double> Weights;
  std::vector<vtkIdType> Corners;
  vtkIdType Id = 0;
  int Part = 0;
  Point Local{}, Beyond{};
};

class Field {
public:
  enum Kind {
    Density,   // 0 outside the data; the magnitude of an array with several components
    Component, // outside, the nearest value
    Smooth     // with a continuous gradient, since forces come from it
  };

  // `choice` must name an array. The sampler must outlive the field.
  Field(Sampler &sampler, ArrayChoice choice, Kind kind, int axis = 0);
  // The field must outlive every simulation of `problem`.
  void Attach(const Case &problem, const char *key);

private:
  double At(const double *point);
  void FillLattice();
  double AlongAxis(const double *point, int axis, size_t offset) const;

  Sampler &Source;
  Kind Type;
  vtkSmartPointer<vtkDataArray> Array;
  bool OnCells = false;
  int Index = 0;

  std::vector<double> Lattice;
  std::array<size_t, 3> Counts = {1, 1, 1};
  Point Origin{}, Spacing{};
};

} // namespace barolag

#endif
