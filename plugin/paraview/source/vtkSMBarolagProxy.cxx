#include "vtkSMBarolagProxy.h"

#include <string>

#include <vtkObjectFactory.h>
#include <vtkSMInputProperty.h>
#include <vtkSMOutputPort.h>
#include <vtkSMPropertyHelper.h>
#include <vtkSMProxySelectionModel.h>
#include <vtkSMSessionProxyManager.h>

#include "Ask.h"
#include "Gui.h"

vtkStandardNewMacro(vtkSMBarolagProxy);

namespace {

class Port : public vtkSMOutputPort {
public:
  vtkTypeMacro(Port, vtkSMOutputPort);
  static Port *New() {
    VTK_STANDARD_NEW_BODY(Port);
  }

  void Attach(vtkSMBarolagProxy *source, int index) {
    this->SetSourceProxy(source);
    this->SetPortIndex(index);
  }

  vtkPVDataInformation *GetDataInformation() override {
    if (this->WasSkipped && this->IsWanted()) this->InvalidateDataInformation();
    return this->Superclass::GetDataInformation();
  }

protected:
  void GatherDataInformation() override {
    if (!this->SourceProxy) return;
    this->WasSkipped = !this->IsWanted();
    // The ranks gather one after another, which is too late to build together.
    if (!this->WasSkipped) this->Call("BuildPort", this->PortIndex);
    this->Call("SetPeeking", 1);
    this->Superclass::GatherDataInformation();
    this->Call("SetPeeking", 0);
  }

  void UpdatePipelineInternal(double time, bool isTimed) override {
    // A script's questions in the GUI cannot be told from the GUI's own, so it gets every port.
    this->Call("SetPeeking", !barolag::AnimationScene() || barolag::IsByHand());
    this->Superclass::UpdatePipelineInternal(time, isTimed);
    this->Call("SetPeeking", 0);
  }

private:
  void Call(const char *method, int argument) {
    barolag::Ask(this->SourceProxy, method, argument);
  }

  bool IsSelected() {
    auto *sources = this->GetSessionProxyManager()->GetSelectionModel("ActiveSources");
    vtkSMProxy *current = sources ? sources->GetCurrentProxy() : nullptr;
    return current == this || (current == this->SourceProxy && this->PortIndex == 0);
  }

  bool Feeds(vtkSMProxy *consumer, vtkSMProperty *property) {
    auto *input = vtkSMInputProperty::SafeDownCast(property);
    vtkSMProperty *visibility = consumer->GetTrueParentProxy()->GetProperty("Visibility");
    if (!input || (visibility && !vtkSMPropertyHelper(visibility).GetAsInt())) return false;
    for (unsigned int i = 0; i < input->GetNumberOfProxies(); i++)
      if (input->GetProxy(i) == this->SourceProxy &&
          static_cast<int>(input->GetOutputPortForConnection(i)) == this->PortIndex)
        return true;
    return false;
  }

  bool IsWanted() {
    vtkSMSourceProxy *source = this->SourceProxy;
    if (!source) return false;
    if (!barolag::AnimationScene() || this->IsSelected()) return true;
    for (unsigned int i = 0; i < source->GetNumberOfConsumers(); i++)
      if (vtkSMProxy *consumer = source->GetConsumerProxy(i))
        if (this->Feeds(consumer, source->GetConsumerProperty(i))) return true;
    return false;
  }

  bool WasSkipped = false;
};

} // namespace

void vtkSMBarolagProxy::CreateOutputPorts() {
  if (this->OutputPortsCreated) return;
  this->Superclass::CreateOutputPorts();
  for (unsigned int i = 0; i < this->GetNumberOfOutputPorts(); i++) {
    vtkNew<Port> port;
    port->Attach(this, static_cast<int>(i));
    const std::string name = this->GetOutputPortName(i);
    this->SetOutputPort(i, name.c_str(), port, this->GetOutputPortDocumentation(i));
  }
}
