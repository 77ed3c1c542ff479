// Runs a case file.
#ifndef vtkBarolagCaseReader_h
#define vtkBarolagCaseReader_h

#include "vtkBarolagSeries.h"

class BAROLAGFILTERS_EXPORT vtkBarolagCaseReader : public vtkBarolagSeries {
public:
  static vtkBarolagCaseReader *New();
  vtkTypeMacro(vtkBarolagCaseReader, vtkBarolagSeries);

  vtkSetStdStringFromCharMacro(FileName);

protected:
  void Describe(const barolag::Case &problem) override;

private:
  std::string FileName;
};

#endif
