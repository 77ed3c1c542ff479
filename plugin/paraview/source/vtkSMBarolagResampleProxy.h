// The client's side of Barolag Resample. Given a whole run, it takes the smooth fields, although a
// filter is otherwise connected to the first port.
#ifndef vtkSMBarolagResampleProxy_h
#define vtkSMBarolagResampleProxy_h

#include "BarolagFiltersModule.h"
#include "vtkSMSourceProxy.h"

class BAROLAGFILTERS_EXPORT vtkSMBarolagResampleProxy : public vtkSMSourceProxy {
public:
  static vtkSMBarolagResampleProxy *New();
  vtkTypeMacro(vtkSMBarolagResampleProxy, vtkSMSourceProxy);

  void UpdateVTKObjects() override;
};

#endif
