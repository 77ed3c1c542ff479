// A run as a time series: each frame is computed when it is asked for.
#ifndef vtkBarolagSeries_h
#define vtkBarolagSeries_h

#include <memory>

#include "vtkBarolagAlgorithm.h"

namespace barolag {
class Timeline;
}

class BAROLAGFILTERS_EXPORT vtkBarolagSeries : public vtkBarolagAlgorithm {
public:
  vtkTypeMacro(vtkBarolagSeries, vtkBarolagAlgorithm);

  // In megabytes. Changing it keeps the run.
  void SetCacheSize(double megabytes);
  double GetCacheInUse();

  // For a first picture. Both are zeros unless the run has started.
  double *GetDomainBounds() VTK_SIZEHINT(6);
  // The mean and the standard deviation of the water's surface, weighted by mass. Collective.
  double *GetSurfaceMoments() VTK_SIZEHINT(2);

protected:
  vtkBarolagSeries();
  ~vtkBarolagSeries() override;

  int RequestInformation(vtkInformation *request, vtkInformationVector **inputs,
                         vtkInformationVector *outputs) override;
  Builder Produce(vtkDataObject *input, double time) override;
  bool NeedsAllRanks(int port) override;

  virtual void Describe(const barolag::Case &problem) = 0;
  // Completes the description from the input, on every rank, each time that the run starts anew.
  virtual void AddInput(vtkDataObject *input, const barolag::Case &problem, barolag::Frame &frame);

private:
  struct Run;
  void Restart(vtkDataObject *input);

  std::unique_ptr<Run> Current;
  vtkTimeStamp StartTime;
  double CacheSize = 0;
  double Bounds[6] = {}, Moments[2] = {};
};

#endif
