// The Voronoi or Laguerre cells of a point set.
#ifndef vtkBarolagLaguerreDiagram_h
#define vtkBarolagLaguerreDiagram_h

#include "vtkBarolagAlgorithm.h"

class BAROLAGFILTERS_EXPORT vtkBarolagLaguerreDiagram : public vtkBarolagAlgorithm {
public:
  static vtkBarolagLaguerreDiagram *New();
  vtkTypeMacro(vtkBarolagLaguerreDiagram, vtkBarolagAlgorithm);

protected:
  void Produce(vtkDataObject *input, double time) override;
};

#endif
