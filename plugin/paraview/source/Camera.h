// The viewpoint of a first picture.
#ifndef BAROLAG_CAMERA_H
#define BAROLAG_CAMERA_H

#include <vtkBoundingBox.h>

class vtkSMProxy;

namespace barolag {

// Where the fluid is, and where it may go.
vtkBoundingBox Stage(const vtkBoundingBox &fluid, const vtkBoundingBox &domain, bool flat);

// Looks down on a flat stage, and returns the width of a pixel there.
double LookDown(vtkSMProxy *view, const vtkBoundingBox &stage);
// Looks at a solid stage from a corner, and returns about the same.
double LookAcross(vtkSMProxy *view, const vtkBoundingBox &stage, int uprightAxis);

} // namespace barolag

#endif
