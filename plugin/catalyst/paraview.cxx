// The adaptor for ParaView's own in-situ engine, which needs no libcatalyst.
#include <array>
#include <exception>
#include <memory>

#include <vtkCommand.h>
#include <vtkInSituInitializationHelper.h>
#include <vtkInSituPipelinePython.h>
#include <vtkInformation.h>
#include <vtkObjectFactory.h>
#include <vtkSMParaViewPipelineController.h>
#include <vtkSMProxyManager.h>
#include <vtkSMSessionProxyManager.h>
#include <vtkSMSourceProxy.h>
#include <vtkStreamingDemandDrivenPipeline.h>
#include <vtkTrivialProducer.h>
#include <vtkUnstructuredGrid.h>

#include "Grid.h"
#include "Versions.h"

extern "C" {
#include "insitu/adaptor.h"
}

namespace {

using Engine = vtkInSituInitializationHelper;

// A stock producer, which a Live viewer knows, whose grid is filled only when it is updated.
class Channel {
public:
  void Create(bl_insitu_host *host, int index) {
    this->Host = host;
    this->Index = index;
    auto *manager = vtkSMProxyManager::GetProxyManager()->GetActiveSessionProxyManager();
    this->Proxy = vtkSMSourceProxy::SafeDownCast(manager->NewProxy("sources", "PVTrivialProducer"));
    vtkNew<vtkSMParaViewPipelineController>()->InitializeProxy(this->Proxy);
    this->Proxy->UpdateVTKObjects();
    this->Producer = vtkTrivialProducer::SafeDownCast(this->Proxy->GetClientSideObject());
    this->Producer->SetOutput(this->Grid);
    this->Producer->AddObserver(vtkCommand::StartEvent, this, &Channel::Fill);
    Engine::SetProducer(host->channel_name(index), this->Proxy);
    this->Proxy->Delete();
  }

  // The producer's own list of times would grow with every step.
  void Offer(double time) {
    using Pipeline = vtkStreamingDemandDrivenPipeline;
    const double range[2] = {time, time};
    this->Time = time;
    this->Producer->GetOutputInformation(0)->Set(Pipeline::TIME_STEPS(), range, 1);
    this->Producer->GetOutputInformation(0)->Set(Pipeline::TIME_RANGE(), range, 2);
    Engine::MarkProducerModified(this->Proxy);
  }

  void Withdraw() {
    if (this->Filled) this->Grid->Initialize();
    this->Lent.End();
    this->Filled = false;
  }

private:
  void Fill() {
    if (this->Filled) return;
    this->Filled = true;
    if (const barolag_mesh *mesh = this->Host->mesh(this->Host, this->Index))
      this->Lent.Lend(*mesh, this->Grid);
    this->Grid->GetInformation()->Set(vtkDataObject::DATA_TIME_STEP(), this->Time);
  }

  bl_insitu_host *Host = nullptr;
  int Index = 0;
  double Time = 0;
  bool Filled = false;
  vtkSMSourceProxy *Proxy = nullptr; // the engine owns these two
  vtkTrivialProducer *Producer = nullptr;
  vtkNew<vtkUnstructuredGrid> Grid;
  barolag::Loan Lent;
};

// An engine without Conduit logs an error before each step, so messages are off until this
// pipeline, the first, turns them on.
class MessagesOn : public vtkInSituPipeline {
public:
  static MessagesOn *New();
  vtkTypeMacro(MessagesOn, vtkInSituPipeline);

  bool Execute(int, double) override {
    vtkObject::GlobalWarningDisplayOn();
    return true;
  }
};
vtkStandardNewMacro(MessagesOn);

// Drops itself in silence. The guard has told of the failure, and from ParaView 6.0 the engine
// would do so again at every step.
class Script : public vtkInSituPipelinePython {
public:
  static Script *New();
  vtkTypeMacro(Script, vtkInSituPipelinePython);

  bool Initialize() override {
    this->Loaded = this->Running = this->Superclass::Initialize();
    return true;
  }
  bool Execute(int step, double time) override {
    this->Running = this->Running && this->Superclass::Execute(step, time);
    return true;
  }
  bool Finalize() override {
    return !this->Loaded || this->Superclass::Finalize();
  }

private:
  bool Loaded = false, Running = false;
};
vtkStandardNewMacro(Script);

struct Session {
  bl_insitu_host *Host = nullptr;
  double Time = 0;
  bool Broken = false;
  std::array<Channel, BL_CHANNEL_COUNT> Channels;

  // An exception leaves the engine in the middle of a step, so it is not called again.
  template <typename Work> void Attempt(Work work) {
    if (this->Broken) return;
    try {
      work();
    } catch (const std::exception &error) {
      this->Broken = true;
      this->Host->fail(this->Host, (std::string("ParaView failed: ") + error.what()).c_str());
    }
  }
};

void *Start(bl_insitu_host *host, const bl_insitu_script *scripts, size_t count) {
  static bool started = false;
  if (started) {
    host->fail(host, "ParaView's in-situ engine can start only once in a process");
    return nullptr;
  }
  started = true;
  auto *session = new Session;
  session->Host = host;
  session->Attempt([&] {
    barolag::StartEngine<Engine>(static_cast<vtkTypeUInt64>(host->communicator));
    Engine::AddPipeline(vtkNew<MessagesOn>());
    for (size_t i = 0; i < count; i++) {
      vtkNew<Script> pipeline;
      pipeline->SetFileName(scripts[i].path);
      if (scripts[i].argument) pipeline->SetArguments({scripts[i].argument});
      Engine::AddPipeline(pipeline);
    }
    for (int i = 0; i < BL_CHANNEL_COUNT; i++) session->Channels[i].Create(host, i);
  });
  return session;
}

void Execute(void *handle, int64_t step, double time) {
  Session &session = *static_cast<Session *>(handle);
  session.Time = time;
  session.Attempt([&] {
    for (Channel &channel : session.Channels) channel.Offer(time);
    vtkObject::GlobalWarningDisplayOff();
    Engine::ExecutePipelines(static_cast<int>(step), time);
    for (Channel &channel : session.Channels) channel.Withdraw();
  });
  if (!session.Host->guarded && !session.Broken) {
    session.Broken = true;
    session.Host->fail(session.Host, "ParaView's Python did not start; its reason is above. Check "
                                     "PYTHONHOME, PYTHONPATH and the package python3-paraview");
  }
}

void Finish(void *handle) {
  const std::unique_ptr<Session> session(static_cast<Session *>(handle));
  session->Attempt([&] {
    for (Channel &channel : session->Channels) channel.Offer(session->Time);
    Engine::Finalize();
    for (Channel &channel : session->Channels) channel.Withdraw();
  });
}

} // namespace

const bl_insitu_adaptor barolag_adaptor = {BAROLAG_VERSION, Start, Execute, Finish};
