#include "Gui.h"

#include <vtkCallbackCommand.h>
#include <vtkNew.h>
#include <vtkSMParaViewPipelineController.h>
#include <vtkSMProxy.h>
#include <vtkSMProxyManager.h>
#include <vtkSMUndoStackBuilder.h>
#include <vtkWeakPointer.h>

#include "EscapeKey.h"

namespace barolag {
namespace {

// Only the GUI has Undo, and it records only what is done by hand.
struct Undo : vtkSMUndoStackBuilder {
  static vtkSMUndoStackBuilder *Recorder() {
    if (!vtkSMProxyManager::IsInitialized()) return nullptr;
    return vtkSMProxyManager::GetProxyManager()->GetUndoStackBuilder();
  }
  static bool IsRecording() {
    return Recorder() && (Recorder()->*&Undo::HandleChangeEvents)();
  }
};

} // namespace

bool IsByHand() {
  return Undo::IsRecording();
}

vtkSMProxy *AnimationScene() {
  if (!Undo::Recorder()) return nullptr;
  vtkSMSession *session = vtkSMProxyManager::GetProxyManager()->GetActiveSession();
  return session ? vtkNew<vtkSMParaViewPipelineController>()->FindAnimationScene(session) : nullptr;
}

std::shared_ptr<EscapeKey> ListenForEscape() {
  static std::shared_ptr<EscapeKey> duringPlay;
  static vtkWeakPointer<vtkObject> watched;
  if (!AnimationScene()) return nullptr;
  if (watched != AnimationScene()->GetClientSideObject()) {
    watched = vtkObject::SafeDownCast(AnimationScene()->GetClientSideObject());
    vtkNew<vtkCallbackCommand> onPlay;
    onPlay->SetCallback([](vtkObject *, unsigned long event, void *, void *) {
      duringPlay = event == vtkCommand::StartEvent ? std::make_shared<EscapeKey>() : nullptr;
    });
    watched->AddObserver(vtkCommand::StartEvent, onPlay);
    watched->AddObserver(vtkCommand::EndEvent, onPlay);
  }
  return duringPlay ? duringPlay : std::make_shared<EscapeKey>();
}

} // namespace barolag
