// The settings that a run's channels carry in their field data.
#ifndef BAROLAG_SAVED_CASE_H
#define BAROLAG_SAVED_CASE_H

#include <vtkBoundingBox.h>

#include "Solver.h"

class vtkDataObject;

namespace barolag {

// False if the data is not of a run.
bool ReadSavedCase(vtkDataObject *data, const Case &problem);

// In 2D it is flat, at z = 0.
vtkBoundingBox BoundsOfDomain(const Case &problem);

} // namespace barolag

#endif
