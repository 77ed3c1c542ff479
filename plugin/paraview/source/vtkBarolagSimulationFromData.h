// A simulation whose fields are an input's arrays, and whose domain is the input's outline.
#ifndef vtkBarolagSimulationFromData_h
#define vtkBarolagSimulationFromData_h

#include "vtkBarolagSimulation.h"

class BAROLAGFILTERS_EXPORT vtkBarolagSimulationFromData : public vtkBarolagSimulation {
public:
  static vtkBarolagSimulationFromData *New();
  vtkTypeMacro(vtkBarolagSimulationFromData, vtkBarolagSimulation);

  vtkSetMacro(UseOutline, bool);

protected:
  vtkBarolagSimulationFromData();
  ~vtkBarolagSimulationFromData() override;

  int RequestUpdateExtent(vtkInformation *, vtkInformationVector **inputs,
                          vtkInformationVector *) override;
  void AddInput(vtkDataObject *input, const barolag::Case &problem, barolag::Frame &frame) override;

private:
  struct Fields;
  std::unique_ptr<Fields> Sampled;
  bool UseOutline = true;
};

#endif
