// Turns a density array into particles of equal mass.
#ifndef vtkBarolagQuantize_h
#define vtkBarolagQuantize_h

#include "vtkBarolagAlgorithm.h"

class BAROLAGFILTERS_EXPORT vtkBarolagQuantize : public vtkBarolagAlgorithm {
public:
  static vtkBarolagQuantize *New();
  vtkTypeMacro(vtkBarolagQuantize, vtkBarolagAlgorithm);

protected:
  Builder Produce(vtkDataObject *input, double time) override;
};

#endif
