// The Voronoi or Laguerre cells of a point set.
#ifndef vtkBarolagLaguerreDiagram_h
#define vtkBarolagLaguerreDiagram_h

#include "vtkBarolagAlgorithm.h"

class BAROLAGFILTERS_EXPORT vtkBarolagLaguerreDiagram : public vtkBarolagAlgorithm {
public:
  static vtkBarolagLaguerreDiagram *New();
  vtkTypeMacro(vtkBarolagLaguerreDiagram, vtkBarolagAlgorithm);

protected:
  Builder Produce(vtkDataObject *input, double time) override;
};

#endif
