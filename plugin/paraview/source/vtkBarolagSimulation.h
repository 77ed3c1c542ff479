// Runs the case that its settings describe.
#ifndef vtkBarolagSimulation_h
#define vtkBarolagSimulation_h

#include <utility>
#include <vector>

#include "vtkBarolagSeries.h"

class BAROLAGFILTERS_EXPORT vtkBarolagSimulation : public vtkBarolagSeries {
public:
  static vtkBarolagSimulation *New();
  vtkTypeMacro(vtkBarolagSimulation, vtkBarolagSeries);

  void ClearConstants();
  void AddConstant(const char *name, const char *value);
  void ClearTracers();
  void AddTracer(const char *name, const char *value);

  // These matter only to the saved case, so changing them keeps the run.
  void SetBatchSetting(const char *key, const char *value);
  void SetBatchNumber(const char *key, double value);
  void SetCaseFile(const char *path);
  void SaveCase();

protected:
  void Describe(const barolag::Case &problem) override;

private:
  std::vector<std::pair<std::string, std::string>> Constants, Tracers;
  std::map<std::string, std::string> BatchSettings;
  std::string CaseFile;
};

#endif
