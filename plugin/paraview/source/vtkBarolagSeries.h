// A run as a time series: each frame is computed when it is asked for.
#ifndef vtkBarolagSeries_h
#define vtkBarolagSeries_h

#include <memory>

#include "vtkBarolagRun.h"

namespace barolag {
class Timeline;
}

class BAROLAGFILTERS_EXPORT vtkBarolagSeries : public vtkBarolagRun {
public:
  vtkTypeMacro(vtkBarolagSeries, vtkBarolagRun);

  // In megabytes. Changing it keeps the run.
  void SetCacheSize(double megabytes);
  double GetCacheInUse();

protected:
  vtkBarolagSeries();
  ~vtkBarolagSeries() override;

  std::vector<double> ListTimes() override;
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
};

#endif
