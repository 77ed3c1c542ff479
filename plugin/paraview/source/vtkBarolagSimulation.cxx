#include "vtkBarolagSimulation.h"

#include <vtkObjectFactory.h>

#include "Ranks.h"

vtkStandardNewMacro(vtkBarolagSimulation);

namespace {

// The fields that the panel hides keep their values, which the solver would find contradictory.
void DropHidden(const barolag::Case &problem) {
  const auto isSet = [&](const char *key) { return !problem.Get(key).empty(); };
  if (isSet("model.gravity"))
    problem.Unset({"model.energy", "model.exponent", "model.coefficient"});
  else
    problem.Unset({"model.bed", "model.manning"});
  if (isSet("model.energy") ||
      (isSet("model.max_density") && problem.Get("model.coefficient") == "0"))
    problem.Unset({"model.exponent", "model.coefficient"});

  const bool gradient = problem.IsGradientFlow();
  if (gradient) problem.Unset({"model.friction", "model.coriolis", "model.viscosity"});
  if (gradient || !isSet("model.max_density")) problem.Unset({"initial.inertia"});
  if (isSet("initial.particle_file"))
    problem.Unset({"initial.density", "initial.particles", "initial.seed"});
  if (gradient || isSet("initial.particle_file"))
    problem.Unset({"initial.velocity_x", "initial.velocity_y", "initial.velocity_z"});
  if (isSet("domain.polygon_file")) problem.Unset({"domain.polygon"});
}

// A saved case then has only the lines that matter. Under a ceiling, those of the usual law do.
void DropDefaults(const barolag::Case &problem) {
  const bool hasCeiling = !problem.Get("model.max_density").empty();
  for (size_t i = 0; const barolag_parameter *parameter = barolag_parameter_at(i); i++) {
    const std::string name = parameter->name;
    if (hasCeiling && name == "model.coefficient") continue;
    if (problem.Get(parameter->name) == parameter->default_value) problem.Unset({parameter->name});
  }
}

} // namespace

void vtkBarolagSimulation::ClearConstants() {
  this->Constants.clear();
  this->Modified();
}

void vtkBarolagSimulation::AddConstant(const char *name, const char *value) {
  if (name && *name) this->Constants.emplace_back(name, value ? value : "");
  this->Modified();
}

void vtkBarolagSimulation::ClearTracers() {
  this->Tracers.clear();
  this->Modified();
}

void vtkBarolagSimulation::AddTracer(const char *name, const char *value) {
  if (name && *name) this->Tracers.emplace_back(name, value ? value : "");
  this->Modified();
}

void vtkBarolagSimulation::SetBatchSetting(const char *key, const char *value) {
  this->BatchSettings[key] = value ? value : "";
}

void vtkBarolagSimulation::SetBatchNumber(const char *key, double value) {
  this->BatchSettings[key] = barolag::Text(value);
}

void vtkBarolagSimulation::SetCaseFile(const char *path) {
  this->CaseFile = path ? path : "";
}

void vtkBarolagSimulation::Describe(const barolag::Case &problem) {
  for (const auto &[name, value] : this->Constants) problem.Set("constants." + name, value);
  for (const auto &[name, value] : this->Tracers) problem.Set("tracers." + name, value);
  this->ApplySettings(problem);
  DropHidden(problem);
}

void vtkBarolagSimulation::SaveCase() {
  if (!barolag::IsFirstRank()) return;
  try {
    if (this->CaseFile.empty()) throw barolag::Error("set Case File and Apply, then Save Case");
    const barolag::Case problem;
    this->Describe(problem);
    for (const auto &[key, value] : this->BatchSettings) problem.Set(key, value);
    DropDefaults(problem);
    problem.Check(barolag_case_write(problem, this->CaseFile.c_str()));
  } catch (const std::exception &error) {
    vtkErrorMacro(<< error.what());
  }
}
