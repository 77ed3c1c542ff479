#include "vtkBarolagQuantize.h"

#include <vtkCellData.h>
#include <vtkObjectFactory.h>
#include <vtkPointData.h>

#include "Field.h"
#include "Outline.h"

vtkStandardNewMacro(vtkBarolagQuantize);

namespace {

barolag::ArrayChoice LikeliestDensity(vtkDataSet *data) {
  vtkPointData *points = data->GetPointData();
  vtkCellData *cells = data->GetCellData();
  bool onCells = false;
  for (vtkDataArray *array :
       {points->GetArray("density"), cells->GetArray("density"), points->GetScalars(),
        cells->GetScalars(), points->GetArray(0), cells->GetArray(0)}) {
    if (array && array->GetName()) return {array->GetName(), onCells};
    onCells = !onCells;
  }
  throw barolag::Error("the input has no numeric array to take as the Density Array");
}

} // namespace

vtkBarolagAlgorithm::Builder vtkBarolagQuantize::Produce(vtkDataObject *input, double) {
  const vtkSmartPointer<vtkDataSet> data = barolag::Gather(input);
  if (!data) return nullptr;
  barolag::ArrayChoice choice = this->ChosenArray(0);
  if (choice.Name.empty()) choice = LikeliestDensity(data);
  const barolag::Frame frame = barolag::Frame::Of(data);
  barolag::Sampler sampler(data, frame);
  barolag::Field density(sampler, choice, barolag::Field::Density);

  const barolag::Case problem;
  this->ApplySettings(problem);
  problem.Set("scheme.integrator", "second-order"); // equal masses, whose sites are the points
  density.Attach(problem, "initial.density");
  const auto simulation = std::make_shared<const barolag::Simulation>();
  this->Prepare(*simulation);
  try {
    barolag::SetOutlineAsDomain(problem, data, frame);
    simulation->Check(barolag_simulation_start(*simulation, problem));
  } catch (const barolag::Error &error) {
    if (error.Status != BAROLAG_ERROR_INPUT) throw;
    // The outline may be no valid domain. The density is 0 outside it, so the bounds serve too.
    barolag::SetBoundsAsDomain(problem, data, frame);
    simulation->Check(barolag_simulation_start(*simulation, problem));
  }
  return [simulation, frame](int port, vtkDataObject *output) {
    CopyChannel(*simulation, port, frame, output);
  };
}
