// The density reconstruction and the pressure force of any point set.
#ifndef vtkBarolagDensity_h
#define vtkBarolagDensity_h

#include "vtkBarolagAlgorithm.h"

class BAROLAGFILTERS_EXPORT vtkBarolagDensity : public vtkBarolagAlgorithm {
public:
  static vtkBarolagDensity *New();
  vtkTypeMacro(vtkBarolagDensity, vtkBarolagAlgorithm);

protected:
  Builder Produce(vtkDataObject *input, double time) override;
};

#endif
