// The client's side of a vtkBarolagAlgorithm. Asking for a port's data information builds the
// port. The GUI asks that of every port, so there it builds only those that are selected or used.
#ifndef vtkSMBarolagProxy_h
#define vtkSMBarolagProxy_h

#include "BarolagFiltersModule.h"
#include "vtkSMSourceProxy.h"

class BAROLAGFILTERS_EXPORT vtkSMBarolagProxy : public vtkSMSourceProxy {
public:
  static vtkSMBarolagProxy *New();
  vtkTypeMacro(vtkSMBarolagProxy, vtkSMSourceProxy);

  void CreateOutputPorts() override;
};

#endif
