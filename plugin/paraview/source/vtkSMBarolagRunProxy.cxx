#include "vtkSMBarolagRunProxy.h"

#include <algorithm>
#include <utility>

#include <vtkCommand.h>
#include <vtkObjectFactory.h>
#include <vtkSMPropertyHelper.h>
#include <vtkSMProxySelectionModel.h>
#include <vtkSMRenderViewProxy.h>
#include <vtkSMSessionProxyManager.h>
#include <vtkSMTrace.h>

#include "FirstPicture.h"
#include "Gui.h"

vtkStandardNewMacro(vtkSMBarolagRunProxy);

void vtkSMBarolagRunProxy::UpdateVTKObjects() {
  // A filter's picture follows from that of its input.
  const bool isNew = std::exchange(this->IsNew, false) && !this->GetProperty("Input");
  this->Superclass::UpdateVTKObjects();
  if (isNew && barolag::IsByHand()) this->AwaitPicture();
}

void vtkSMBarolagRunProxy::StartAfresh(double start) {
  // Not all settings are applied yet, so nothing may be drawn. A time before the scene's range
  // draws nothing, and Apply ends by moving it to the first frame.
  if (vtkSMProxy *scene = barolag::AnimationScene()) {
    SM_SCOPED_TRACE(PropertiesModified).arg(scene);
    vtkSMPropertyHelper(scene, "AnimationTime")
        .Set(std::min(start, vtkSMPropertyHelper(scene, "StartTime").GetAsDouble()) - 1);
  }
  this->AwaitPicture();
}

void vtkSMBarolagRunProxy::AwaitPicture() {
  this->IsStaged = false;
  if (this->View) this->View->RemoveObserver(this->Observer);
  auto *views = this->GetSessionProxyManager()->GetSelectionModel("ActiveView");
  this->View = vtkSMRenderViewProxy::SafeDownCast(views ? views->GetCurrentProxy() : nullptr);
  if (this->View)
    this->Observer =
        this->View->AddObserver(vtkCommand::StartEvent, this, &vtkSMBarolagRunProxy::OnRender);
}

void vtkSMBarolagRunProxy::OnRender() {
  if (!barolag::ComposeFirstPicture(this, vtkSMRenderViewProxy::SafeDownCast(this->View),
                                    this->IsStaged))
    return;
  this->View->RemoveObserver(this->Observer);
  this->View = nullptr;
}
