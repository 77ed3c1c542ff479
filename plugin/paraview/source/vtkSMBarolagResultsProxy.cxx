#include "vtkSMBarolagResultsProxy.h"

#include <cstring>
#include <utility>

#include <vtkCommand.h>
#include <vtkObjectFactory.h>
#include <vtkSMParaViewPipelineControllerWithRendering.h>
#include <vtkSMPropertyHelper.h>
#include <vtkSMRenderViewProxy.h>
#include <vtkSMTrace.h>

#include "Ask.h"
#include "FirstPicture.h"
#include "Gui.h"

vtkStandardNewMacro(vtkSMBarolagResultsProxy);

namespace {

std::vector<double> TimesOf(vtkSMProxy *reader) {
  return vtkSMPropertyHelper(reader, "TimestepValues").GetDoubleArray();
}

void GoTo(vtkSMProxy *scene, double time) {
  SM_SCOPED_TRACE(PropertiesModified).arg(scene);
  vtkSMPropertyHelper(scene, "AnimationTime").Set(time);
  scene->UpdateVTKObjects();
}

} // namespace

vtkSMBarolagResultsProxy::vtkSMBarolagResultsProxy() {
  this->AddObserver(vtkCommand::UpdatePropertyEvent, this, &vtkSMBarolagResultsProxy::OnCommand);
}

void vtkSMBarolagResultsProxy::OnCommand(vtkObject *, unsigned long, void *name) {
  if (std::strcmp(static_cast<const char *>(name), "ShowOverview") != 0) return;
  if (vtkSMRenderViewProxy *view = this->ActiveView()) {
    vtkNew<vtkSMParaViewPipelineControllerWithRendering>()->Show(this, 0, view);
    this->IsStaged = false;
    if (!this->ComposePicture(view)) this->AwaitPicture();
  }
}

void vtkSMBarolagResultsProxy::UpdatePipelineInformation() {
  if (this->ObjectsCreated && barolag::Ask<bool>(this, "GetNeedsUpdate")) {
    barolag::Ask(this, "Refresh");
    this->Superclass::MarkModified(this);
  }
  this->Superclass::UpdatePipelineInformation();
}

void vtkSMBarolagResultsProxy::MarkModified(vtkSMProxy *modified) {
  this->Superclass::MarkModified(modified);
  vtkSMProxy *scene = barolag::AnimationScene();
  if (!scene || modified != this || !this->OutputPortsCreated || this->ArePropertiesModified() ||
      std::exchange(this->IsFollowing, true))
    return;
  const std::vector<double> before = TimesOf(this);
  this->UpdatePipelineInformation();
  const std::vector<double> after = TimesOf(this);
  const double shown = vtkSMPropertyHelper(scene, "AnimationTime").GetAsDouble();
  if (after != before && !after.empty() && (before.empty() || shown == before.back()))
    GoTo(scene, after.back());
  this->IsFollowing = false;
}

bool vtkSMBarolagResultsProxy::ComposePicture(vtkSMRenderViewProxy *view) {
  if (!this->IsStaged && !barolag::ShowsCells(view, this)) return false;
  // At its start, a flow has not yet done anything.
  const std::vector<double> times = TimesOf(this);
  vtkNew<vtkSMParaViewPipelineController> controller;
  vtkSMProxy *scene = controller->FindAnimationScene(this->GetSession());
  if (scene && !this->IsStaged && !times.empty() && !barolag::ShowsOtherData(view, this))
    GoTo(scene, barolag::Ask<bool>(this, "IsFinished") ? times[times.size() / 2] : times.back());
  return barolag::ComposeFirstPicture(this, view, barolag::Look::Figure, this->IsStaged);
}
