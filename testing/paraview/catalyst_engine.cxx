// What makes the stand-in for libcatalyst pass for ParaView's implementation: the same engine,
// which is given the scripts and the times, but no channel.
#include <vtkInSituInitializationHelper.h>
#include <vtkInSituPipelinePython.h>
#include <vtkNew.h>
#include <vtkObjectFactory.h>

#include "Versions.h"

namespace {

using Engine = vtkInSituInitializationHelper;

// Debian's engine logs before each step that it lacks Conduit.
struct Script : vtkInSituPipelinePython {
  static Script *New();
  bool Execute(int step, double time) override {
    vtkObject::GlobalWarningDisplayOn();
    return vtkInSituPipelinePython::Execute(step, time);
  }
};
vtkStandardNewMacro(Script);

} // namespace

extern "C" {

void engine_start(int64_t communicator) {
  barolag::StartEngine<Engine>(static_cast<vtkTypeUInt64>(communicator));
}

void engine_add(const char *path, const char *argument) {
  vtkNew<Script> script;
  script->SetFileName(path);
  if (argument) script->SetArguments({argument});
  Engine::AddPipeline(script);
}

void engine_execute(int64_t step, double time) {
  vtkObject::GlobalWarningDisplayOff();
  Engine::ExecutePipelines(static_cast<int>(step), time);
}

void engine_finish() {
  Engine::Finalize();
}
}
