// What the plugin's sources and filters share: a port for each channel, which is built only on
// demand, settings by their keys in a case file, choices of arrays, and errors for ParaView's log.
#ifndef vtkBarolagAlgorithm_h
#define vtkBarolagAlgorithm_h

#include <functional>
#include <map>
#include <set>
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

  // Fills a port from the last execution, unless that is done. Collective.
  void BuildPort(int port);
  // The same for one rank, so it passes over a port that needs them all.
  void BuildPortAlone(int port);
  // While this is set, no port is built. ParaView updates all the ports whenever it updates one.
  void SetPeeking(bool peeking);

protected:
  // Fills the output of one port, and throws on failure. It outlives Produce, so it must own what
  // it uses.
  using Builder = std::function<void(int port, vtkDataObject *output)>;

  vtkBarolagAlgorithm();

  vtkExecutive *CreateDefaultExecutive() override;
  int FillInputPortInformation(int port, vtkInformation *info) override;
  int RequestInformation(vtkInformation *, vtkInformationVector **,
                         vtkInformationVector *outputs) override;
  int RequestData(vtkInformation *request, vtkInformationVector **inputs,
                  vtkInformationVector *outputs) override;

  // Runs on every rank, and throws on failure. The first rank must be among those that throw.
  // It does what the ports share. A rank that returns no builder has empty outputs.
  virtual Builder Produce(vtkDataObject *input, double time) = 0;
  virtual bool NeedsAllRanks(int port);

  void ApplySettings(const barolag::Case &problem) const;
  barolag::ArrayChoice ChosenArray(int index);
  // Sets the threads, and connects progress and abort.
  void Prepare(const barolag::Simulation &simulation);
  bool ReportProgress(double fraction);
  static void CopyChannel(const barolag::Simulation &simulation, int channel,
                          const barolag::Frame &frame, vtkDataObject *output);

  std::map<std::string, std::string> Settings;
  int Threads = 0;

private:
  barolag::EscapeKey *Escape = nullptr; // valid during Produce
  Builder Build;
  std::set<int> Built;
  bool Peeking = false;
};

#endif
