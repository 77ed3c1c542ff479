// The shape of a dataset as a case's domain.
#ifndef BAROLAG_OUTLINE_H
#define BAROLAG_OUTLINE_H

#include "Input.h"
#include "Solver.h"

class vtkImageData;

namespace barolag {

// The highest among the cells; 0 without any.
int CellDimension(vtkDataSet *data);
// Null unless the data is an image along the axes.
vtkImageData *UprightImage(vtkDataSet *data);

// Each replaces the whole domain.
void SetBoundsAsDomain(const Case &problem, vtkDataSet *data, const Frame &frame);
// Throws unless the data is a polygon with holes, an extrusion of one along z, or convex.
void SetOutlineAsDomain(const Case &problem, vtkDataSet *data, const Frame &frame);

} // namespace barolag

#endif
