// A run's arrays on a regular grid that depends only on its domain.
#ifndef vtkBarolagResample_h
#define vtkBarolagResample_h

#include <string>

#include "BarolagFiltersModule.h"
#include "vtkImageAlgorithm.h"

class BAROLAGFILTERS_EXPORT vtkBarolagResample : public vtkImageAlgorithm {
public:
  static vtkBarolagResample *New();
  vtkTypeMacro(vtkBarolagResample, vtkImageAlgorithm);

  vtkSetStdStringFromCharMacro(Box);
  vtkSetVector3Macro(Dimensions, int);

protected:
  int FillInputPortInformation(int port, vtkInformation *info) override;
  int RequestInformation(vtkInformation *, vtkInformationVector **inputs,
                         vtkInformationVector *outputs) override;
  int RequestUpdateExtent(vtkInformation *, vtkInformationVector **inputs,
                          vtkInformationVector *) override;
  int RequestData(vtkInformation *, vtkInformationVector **inputs,
                  vtkInformationVector *outputs) override;

private:
  void LayOut(vtkDataObject *input, vtkImageData *grid) const;
  void Report(const std::exception &error);

  std::string Box;
  int Dimensions[3] = {};
};

#endif
