// Has a vtkBarolagAlgorithm build each output only when someone takes it.
//
// To the pipeline, one execution makes all ports current. But a port is filled only when its own
// data is requested, or when a script takes its data object.
#ifndef BAROLAG_EXECUTIVE_H
#define BAROLAG_EXECUTIVE_H

class vtkExecutive;

namespace barolag {

vtkExecutive *NewExecutive();

} // namespace barolag

#endif
