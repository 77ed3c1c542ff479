// A run, computed or saved: a time series with a port for each channel.
#ifndef vtkBarolagRun_h
#define vtkBarolagRun_h

#include <vector>

#include "vtkBarolagAlgorithm.h"

class BAROLAGFILTERS_EXPORT vtkBarolagRun : public vtkBarolagAlgorithm {
public:
  vtkTypeMacro(vtkBarolagRun, vtkBarolagAlgorithm);

  virtual bool HasChannel(int port);

  // What a first picture must know, from a port that is built. All are 0 if the run has failed.
  double *GetDomainBounds(int port) VTK_SIZEHINT(6);
  // The axis that the potential names alone, or else z.
  int GetUprightAxis(int port);
  virtual bool IsLiquid(int port);
  // What its cells cover of the plane z = 0. Collective.
  double GetArea(int port);
  // The mean and the standard deviation of the water's surface, weighted by depth. Collective.
  double *GetSurfaceMoments(int port) VTK_SIZEHINT(2);

protected:
  vtkBarolagRun();

  int RequestInformation(vtkInformation *request, vtkInformationVector **inputs,
                         vtkInformationVector *outputs) override;

  // If it throws, Produce must meet the same fault, and report it.
  virtual std::vector<double> ListTimes() = 0;
  void StampOutputs(double time);

private:
  template <typename Answer, typename Question> Answer AskCase(int port, Question question);

  double Bounds[6] = {}, Moments[2] = {};
};

#endif
