// The Voronoi or Laguerre cells of a point set, and the density of its masses.
#ifndef vtkBarolagLaguerreDiagram_h
#define vtkBarolagLaguerreDiagram_h

#include "vtkBarolagAlgorithm.h"

namespace barolag {
class Cloud;
}

class BAROLAGFILTERS_EXPORT vtkBarolagLaguerreDiagram : public vtkBarolagAlgorithm {
public:
  static vtkBarolagLaguerreDiagram *New();
  vtkTypeMacro(vtkBarolagLaguerreDiagram, vtkBarolagAlgorithm);

  vtkSetMacro(Smoothing, int);

protected:
  Builder Produce(vtkDataObject *input, double time) override;

private:
  // False if the input has no masses.
  bool Weigh(const barolag::Simulation &simulation, const barolag::Cloud &cloud);

  int Smoothing = 1;
};

#endif
