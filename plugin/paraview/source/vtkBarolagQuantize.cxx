#include "vtkBarolagQuantize.h"

#include <vtkObjectFactory.h>

#include "Field.h"
#include "Outline.h"

vtkStandardNewMacro(vtkBarolagQuantize);

void vtkBarolagQuantize::Produce(vtkDataObject *input, double) {
  const vtkSmartPointer<vtkDataSet> data = barolag::Gather(input);
  if (!data) return;
  const barolag::ArrayChoice choice = this->ChosenArray(0);
  if (choice.Name.empty()) throw barolag::Error("choose a Density Array; the input may have none");
  const barolag::Frame frame = barolag::Frame::Of(data);
  barolag::Sampler sampler(data, frame);
  barolag::Field density(sampler, choice, barolag::Field::Density);

  const barolag::Case problem;
  this->ApplySettings(problem);
  density.Attach(problem, "initial.density");
  const barolag::Simulation simulation;
  this->Prepare(simulation);
  try {
    barolag::SetOutlineAsDomain(problem, data, frame);
    simulation.Check(barolag_simulation_start(simulation, problem));
  } catch (const barolag::Error &error) {
    if (error.Status != BAROLAG_ERROR_INPUT) throw;
    // The outline may be no valid domain. The density is 0 outside it, so the bounds serve too.
    barolag::SetBoundsAsDomain(problem, data, frame);
    simulation.Check(barolag_simulation_start(simulation, problem));
  }
  this->FillOutputs(simulation, frame);
}
