#include "vtkBarolagSimulationFromData.h"

#include <list>

#include <vtkInformation.h>
#include <vtkInformationVector.h>
#include <vtkObjectFactory.h>
#include <vtkStreamingDemandDrivenPipeline.h>

#include "Field.h"
#include "Lattice.h"
#include "Outline.h"

vtkStandardNewMacro(vtkBarolagSimulationFromData);

namespace {
enum { DensityArray, VelocityArray, BedArray, PotentialArray, MobilityArray };
}

struct vtkBarolagSimulationFromData::Fields {
  Fields(vtkDataSet *data, const barolag::Frame &frame) : Source(data, frame) {}
  barolag::Sampler Source;
  std::list<barolag::Field> All;
};

vtkBarolagSimulationFromData::vtkBarolagSimulationFromData() {
  this->vtkAlgorithm::SetNumberOfInputPorts(1);
}

vtkBarolagSimulationFromData::~vtkBarolagSimulationFromData() = default;

// The input is the initial state, whatever time the output is at.
int vtkBarolagSimulationFromData::RequestUpdateExtent(vtkInformation *,
                                                      vtkInformationVector **inputs,
                                                      vtkInformationVector *) {
  using Pipeline = vtkStreamingDemandDrivenPipeline;
  vtkInformation *info = inputs[0]->GetInformationObject(0);
  double start = 0;
  try {
    const barolag::Case problem;
    this->Describe(problem);
    start = problem.Value("time.start");
  } catch (const std::exception &) {
    start = 0; // Produce meets the same fault, and reports it
  }
  info->Set(Pipeline::UPDATE_TIME_STEP(), start);
  info->Set(Pipeline::UPDATE_NUMBER_OF_GHOST_LEVELS(), 0);
  return 1;
}

void vtkBarolagSimulationFromData::AddInput(vtkDataObject *input, const barolag::Case &problem,
                                            barolag::Frame &frame) {
  using barolag::Field;
  const vtkSmartPointer<vtkDataSet> data = barolag::GatherOnAll(input);
  if (!data) throw barolag::Error("the input cannot be sent to the other ranks");
  frame = barolag::Frame::Of(data);
  this->Sampled = std::make_unique<Fields>(data, frame);
  if (this->UseOutline) barolag::SetOutlineAsDomain(problem, data, frame);
  if (problem.Dimension() != 0 && problem.Dimension() != frame.Dimension)
    throw barolag::Error("the domain is " + std::to_string(problem.Dimension()) +
                         "D, but the input is " + std::to_string(frame.Dimension) + "D");

  const auto attach = [&](int array, const char *key, Field::Kind kind, int axis = 0) {
    const barolag::ArrayChoice choice = this->ChosenArray(array);
    if (choice.Name.empty()) return;
    this->Sampled->All.emplace_back(this->Sampled->Source, choice, kind, axis).Attach(problem, key);
  };
  // The library's grids are 2D.
  const auto attachSmooth = [&](int array, const char *key, const std::string &name) {
    const barolag::ArrayChoice choice = this->ChosenArray(array);
    if (choice.Name.empty() || frame.Dimension == 3) return attach(array, key, Field::Smooth);
    barolag::Lattice(this->Sampled->Source, choice).SetAsGrid(problem, name);
    problem.Set(key, "grid(" + name + ")");
  };
  attachSmooth(PotentialArray, "model.potential", "PotentialArray");
  if (!problem.Get("model.gravity").empty()) attachSmooth(BedArray, "model.bed", "BedArray");
  if (problem.IsGradientFlow()) attach(MobilityArray, "model.mobility", Field::Scalar);
  if (!problem.Get("initial.particle_file").empty()) return;
  for (size_t i = 0; const char *found = barolag_case_tracer_at(problem, i); i++) {
    const std::string key = found;
    if (problem.Get(found) != "given") continue;
    const barolag::ArrayChoice choice{key.substr(key.find('.') + 1)};
    this->Sampled->All.emplace_back(this->Sampled->Source, choice, Field::Scalar)
        .Attach(problem, key.c_str());
  }
  attach(DensityArray, "initial.density", Field::Density);
  const char *velocities[] = {"initial.velocity_x", "initial.velocity_y", "initial.velocity_z"};
  for (int axis = 0; axis < frame.Dimension && !problem.IsGradientFlow(); axis++)
    attach(VelocityArray, velocities[axis], Field::Component, axis);
}
