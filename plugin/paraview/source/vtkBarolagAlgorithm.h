// What the plugin's sources and filters share: an output port for each channel, settings by their
// keys in a case file, choices of arrays, and errors that go to ParaView's log.
#ifndef vtkBarolagAlgorithm_h
#define vtkBarolagAlgorithm_h

#include <map>
#include <string>

#include "BarolagFiltersModule.h"
#include "vtkUnstructuredGridAlgorithm.h"

namespace barolag {
class Case;
class EscapeKey;
class Simulation;
struct ArrayChoice;
struct Frame;
} // namespace barolag

class BAROLAGFILTERS_EXPORT vtkBarolagAlgorithm : public vtkUnstructuredGridAlgorithm {
public:
  vtkTypeMacro(vtkBarolagAlgorithm, vtkUnstructuredGridAlgorithm);

  // An empty value is the default.
  void SetSetting(const char *key, const char *value);
  void SetNumber(const char *key, double value);
  // For keys that are above 0 whenever they are set.
  void SetNumberUnlessZero(const char *key, double value);

  // Results do not depend on it, so it modifies nothing.
  void SetThreads(int threads);

protected:
  vtkBarolagAlgorithm();

  int FillInputPortInformation(int port, vtkInformation *info) override;
  int RequestInformation(vtkInformation *, vtkInformationVector **,
                         vtkInformationVector *outputs) override;
  int RequestData(vtkInformation *request, vtkInformationVector **inputs,
                  vtkInformationVector *outputs) override;

  // Runs on every rank, and throws on failure. The first rank must be among those that throw.
  virtual void Produce(vtkDataObject *input, double time) = 0;

  void ApplySettings(const barolag::Case &problem) const;
  barolag::ArrayChoice ChosenArray(int index);
  // Sets the threads, and connects progress and abort.
  void Prepare(const barolag::Simulation &simulation);
  bool ReportProgress(double fraction);
  void FillOutputs(const barolag::Simulation &simulation, const barolag::Frame &frame);

  std::map<std::string, std::string> Settings;
  int Threads = 0;

private:
  barolag::EscapeKey *Escape = nullptr; // valid during Produce
};

#endif
