#include "vtkSMBarolagSettingsProxy.h"

#include <dlfcn.h>
#include <filesystem>
#include <vector>

#include <vtkCommand.h>
#include <vtkObjectFactory.h>
#include <vtkPVXMLElement.h>
#include <vtkSMPropertyHelper.h>
#include <vtkSMStringVectorProperty.h>
#include <vtkSMTrace.h>
#include <vtkSMUncheckedPropertyHelper.h>

#include "Gui.h"
#include "Solver.h"

vtkStandardNewMacro(vtkSMBarolagSettingsProxy);

namespace {

// Relative to the plugin, so that an installed tree can be moved. Found as the plugin loads, since
// its path may be relative to a working folder that changes later.
std::filesystem::path FindPresets() noexcept {
  static const char anchor = 0;
  Dl_info plugin{};
  std::error_code ignored;
  if (!dladdr(&anchor, &plugin)) return {};
  const auto folder = std::filesystem::canonical(plugin.dli_fname, ignored).parent_path();
  return (folder / BAROLAG_PLUGIN_TO_PRESETS).lexically_normal();
}
const std::filesystem::path PresetFolder = FindPresets();

void SetTexts(vtkSMProperty *property, const std::vector<std::string> &texts, bool unapplied) {
  auto *strings = vtkSMStringVectorProperty::SafeDownCast(property);
  if (unapplied)
    strings->SetUncheckedElements(texts);
  else
    strings->SetElements(texts);
}

void SetFrom(const barolag::Case &problem, const char *key, vtkSMProperty *property,
             bool unapplied) {
  if (vtkSMStringVectorProperty::SafeDownCast(property)) {
    SetTexts(property, {problem.Get(key)}, unapplied);
    return;
  }
  const double value = problem.Get(key).empty() ? 0 : problem.Value(key);
  vtkSMPropertyHelper helper(property);
  helper.SetUseUnchecked(unapplied);
  if (property->IsA("vtkSMIntVectorProperty"))
    helper.Set(static_cast<int>(value));
  else
    helper.Set(value);
}

std::vector<std::string> TableOf(const barolag::Case &problem,
                                 const char *(*keyAt)(const barolag_case *, size_t)) {
  std::vector<std::string> table;
  for (size_t i = 0; const char *found = keyAt(problem, i); i++) {
    const std::string key = found;
    table.push_back(key.substr(key.find('.') + 1));
    table.push_back(problem.Get(key.c_str()));
  }
  return table;
}

} // namespace

int vtkSMBarolagSettingsProxy::ReadXMLAttributes(vtkSMSessionProxyManager *manager,
                                                 vtkPVXMLElement *element) {
  if (!this->Superclass::ReadXMLAttributes(manager, element)) return 0;
  for (unsigned int i = 0; i < element->GetNumberOfNestedElements(); i++) {
    vtkPVXMLElement *property = element->GetNestedElement(i);
    if (const char *key = property->GetAttribute("initial_string"))
      this->Keys[property->GetAttribute("name")] = key;
  }
  this->Fill(this->Preset(false), false);
  if (vtkSMProperty *preset = this->GetProperty("Preset")) {
    using Self = vtkSMBarolagSettingsProxy;
    preset->AddObserver(vtkCommand::ModifiedEvent, this, &Self::OnPresetApplied);
    preset->AddObserver(vtkCommand::UncheckedPropertyModifiedEvent, this, &Self::OnPresetChosen);
  }
  return 1;
}

std::string vtkSMBarolagSettingsProxy::Preset(bool unapplied) {
  auto *preset = vtkSMStringVectorProperty::SafeDownCast(this->GetProperty("Preset"));
  if (!preset) return "";
  const char *name = unapplied ? preset->GetUncheckedElement(0) : preset->GetElement(0);
  return name ? name : "";
}

void vtkSMBarolagSettingsProxy::Fill(const std::string &preset, bool unapplied) {
  this->Shown = preset;
  if (this->Restoring) return;
  try {
    const barolag::Case problem;
    if (!preset.empty())
      problem.Check(barolag_case_read(problem, (PresetFolder / (preset + ".ini")).c_str()));
    problem.Check(barolag_case_make_paths_absolute(problem));
    SetTexts(this->GetProperty("Constants"), TableOf(problem, barolag_case_constant_at), unapplied);
    SetTexts(this->GetProperty("Tracers"), TableOf(problem, barolag_case_tracer_at), unapplied);
    for (const auto &[name, key] : this->Keys)
      SetFrom(problem, key.c_str(), this->GetProperty(name.c_str()), unapplied);
  } catch (const std::exception &error) {
    vtkErrorMacro(<< "the preset '" << preset << "': " << error.what());
  }
}

// In the GUI the fields were filled when the preset was chosen, and may have been edited.
void vtkSMBarolagSettingsProxy::OnPresetApplied() {
  if (barolag::IsByHand()) {
    this->StartAfresh(vtkSMUncheckedPropertyHelper(this, "StartTime").GetAsDouble());
    // A trace then lists every field, and so does not depend on the preset's file.
    for (const char *table : {"Constants", "Tracers"}) this->GetProperty(table)->Modified();
    for (const auto &keyed : this->Keys) this->GetProperty(keyed.first.c_str())->Modified();
  }
  if (this->Preset(false) == this->Shown) return;
  // Traces from when this was the default set it once, and rely on it to outlast their presets.
  const std::string former = "second-order";
  vtkSMPropertyHelper integrator(this, "Integrator");
  const bool isKept = integrator.GetAsString() == former;
  this->Fill(this->Preset(false), false);
  if (isKept && integrator.GetAsString() == std::string("auto")) integrator.Set(former.c_str());
}

void vtkSMBarolagSettingsProxy::OnPresetChosen() {
  const std::string chosen = this->Preset(true);
  if (chosen != this->Shown) this->Fill(chosen, true);
}

void vtkSMBarolagSettingsProxy::UpdateVTKObjects() {
  // A trace would record the new times as an assignment, which cannot be replayed.
  const bool changed =
      this->ObjectsCreated && this->ArePropertiesModified() && !vtkSMTrace::GetActiveTracer();
  this->Superclass::UpdateVTKObjects();
  if (changed && (!this->GetProperty("Input") || this->GetNumberOfProducers() > 0))
    this->UpdatePipelineInformation();
}

void vtkSMBarolagSettingsProxy::ResetPropertiesToDefault(ResetPropertiesMode mode) {
  this->Superclass::ResetPropertiesToDefault(mode);
  if (mode != ONLY_DOMAIN) this->Fill(this->Preset(false), false);
}

int vtkSMBarolagSettingsProxy::LoadXMLState(vtkPVXMLElement *element, vtkSMProxyLocator *locator) {
  this->Restoring = true;
  const int result = this->Superclass::LoadXMLState(element, locator);
  this->Restoring = false;
  return result;
}

void vtkSMBarolagSettingsProxy::LoadState(const vtkSMMessage *message, vtkSMProxyLocator *locator) {
  const std::string before = this->Preset(false);
  this->Restoring = true;
  this->Superclass::LoadState(message, locator);
  this->Restoring = false;
  if (this->Preset(false) != before) this->AwaitPicture(); // Undo does not move the camera
}

void vtkSMBarolagSettingsProxy::Copy(vtkSMProxy *source, const char *exceptionClass, int flag) {
  this->Restoring = true;
  this->Superclass::Copy(source, exceptionClass, flag);
  this->Restoring = false;
}
