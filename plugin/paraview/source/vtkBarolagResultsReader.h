// Opens the output folder of a run: its channels, with the gauges as a table, and its diagnostics.
#ifndef vtkBarolagResultsReader_h
#define vtkBarolagResultsReader_h

#include <memory>

#include "vtkBarolagRun.h"

namespace barolag {
class Folder;
}

class BAROLAGFILTERS_EXPORT vtkBarolagResultsReader : public vtkBarolagRun {
public:
  static vtkBarolagResultsReader *New();
  vtkTypeMacro(vtkBarolagResultsReader, vtkBarolagRun);

  vtkSetStdStringFromCharMacro(FileName);
  // Other programs write a summary.json too.
  int CanReadFile(const char *name);

  // Whether the run has saved more. ParaView's GUI asks the first rank alone, once a second.
  bool GetNeedsUpdate();
  // Has the folder read again.
  void Refresh();
  bool IsFinished();

  bool HasChannel(int port) override;
  bool IsLiquid(int port) override;

protected:
  vtkBarolagResultsReader();
  ~vtkBarolagResultsReader() override;

  int FillOutputPortInformation(int port, vtkInformation *info) override;
  std::vector<double> ListTimes() override;
  Builder Produce(vtkDataObject *input, double time) override;

private:
  struct Contents;

  std::string FileName, Stamp;
  std::shared_ptr<Contents> Current; // null if the folder could not be read
};

#endif
