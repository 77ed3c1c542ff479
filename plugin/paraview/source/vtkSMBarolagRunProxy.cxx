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
  this->View = this->ActiveView();
  if (this->View)
    this->Observer =
        this->View->AddObserver(vtkCommand::StartEvent, this, &vtkSMBarolagRunProxy::OnRender);
}

vtkSMRenderViewProxy *vtkSMBarolagRunProxy::ActiveView() {
  auto *views = this->GetSessionProxyManager()->GetSelectionModel("ActiveView");
  return vtkSMRenderViewProxy::SafeDownCast(views ? views->GetCurrentProxy() : nullptr);
}

bool vtkSMBarolagRunProxy::ComposePicture(vtkSMRenderViewProxy *view) {
  return barolag::ShowsCells(view, this) &&
         barolag::ComposeFirstPicture(this, view, barolag::Look::Cells, this->IsStaged);
}

void vtkSMBarolagRunProxy::OnRender() {
  if (std::exchange(this->IsComposing, true)) return; // moving the time renders too
  const bool isDone = this->ComposePicture(vtkSMRenderViewProxy::SafeDownCast(this->View));
  this->IsComposing = false;
  if (!isDone) return;
  this->View->RemoveObserver(this->Observer);
  this->View = nullptr;
}
