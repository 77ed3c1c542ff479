// Finds places in a dataset, and interpolates there as the dataset's own cells do.
#ifndef BAROLAG_SAMPLER_H
#define BAROLAG_SAMPLER_H

#include <vector>

#include <vtkGenericCell.h>
#include <vtkImageData.h>
#include <vtkStaticCellLocator.h>
#include <vtkStaticPointLocator.h>

#include "Input.h"

namespace barolag {

class Sampler {
public:
  Sampler(vtkDataSet *data, const Frame &frame);

  // Moves to a place in the solver's frame, or to the nearest one in the data. False if outside.
  bool MoveTo(const double *point, bool orNearest);
  // The magnitude if `component` is negative.
  double Value(vtkDataArray *array, bool onCells, int component) const;
  // What the slope at the nearest place adds to a point array's value outside the data.
  double Extrapolation(vtkDataArray *array);

  // A cell array, averaged at the points.
  vtkSmartPointer<vtkDataArray> AtPoints(const std::string &name) const;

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

} // namespace barolag

#endif
