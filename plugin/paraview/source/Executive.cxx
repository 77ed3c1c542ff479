#include "Executive.h"

#include <vtkDataObject.h>
#include <vtkInformation.h>
#include <vtkObjectFactory.h>
#include <vtkPVCompositeDataPipeline.h>

#include "vtkBarolagAlgorithm.h"

namespace barolag {
namespace {

class Executive : public vtkPVCompositeDataPipeline {
public:
  vtkTypeMacro(Executive, vtkPVCompositeDataPipeline);
  static Executive *New() {
    VTK_STANDARD_NEW_BODY(Executive);
  }

  vtkTypeBool ProcessRequest(vtkInformation *request, vtkInformationVector **inputs,
                             vtkInformationVector *outputs) override {
    const vtkTypeBool result = this->Superclass::ProcessRequest(request, inputs, outputs);
    if (request->Has(REQUEST_DATA())) this->Owner()->BuildPort(request->Get(FROM_OUTPUT_PORT()));
    return result;
  }

  vtkDataObject *GetOutputData(int port) override {
    if (!this->InAlgorithm) this->Owner()->BuildPortAlone(port);
    return this->Superclass::GetOutputData(port);
  }

private:
  vtkBarolagAlgorithm *Owner() {
    return static_cast<vtkBarolagAlgorithm *>(this->Algorithm);
  }
};

} // namespace

vtkExecutive *NewExecutive() {
  return Executive::New();
}

} // namespace barolag
