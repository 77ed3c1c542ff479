#include "vtkSMBarolagResampleProxy.h"

#include <vtkObjectFactory.h>
#include <vtkSMPropertyHelper.h>

#include "Ask.h"
#include "barolag.h"
#include "vtkSMBarolagRunProxy.h"

vtkStandardNewMacro(vtkSMBarolagResampleProxy);

void vtkSMBarolagResampleProxy::UpdateVTKObjects() {
  vtkSMPropertyHelper input(this, "Input");
  auto *run = vtkSMBarolagRunProxy::SafeDownCast(input.GetAsProxy());
  if (run && input.GetOutputPort() == BAROLAG_CHANNEL_CELLS) {
    run->CreateOutputPorts();
    if (barolag::Ask<bool>(run, "HasChannel", BAROLAG_CHANNEL_FIELDS))
      input.Set(run, BAROLAG_CHANNEL_FIELDS);
  }
  this->Superclass::UpdateVTKObjects();
}
