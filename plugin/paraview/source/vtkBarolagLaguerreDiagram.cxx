#include "vtkBarolagLaguerreDiagram.h"

#include <vtkCellData.h>
#include <vtkObjectFactory.h>
#include <vtkPointData.h>
#include <vtkUnstructuredGrid.h>

#include "Cloud.h"

vtkStandardNewMacro(vtkBarolagLaguerreDiagram);

void vtkBarolagLaguerreDiagram::Produce(vtkDataObject *input, double) {
  const vtkSmartPointer<vtkDataSet> data = barolag::Gather(input);
  if (!data) return;
  const barolag::Case given;
  const barolag::Case problem;
  this->ApplySettings(given);
  const barolag::Cloud cloud(data, given, problem);
  const std::vector<double> weights = cloud.Scalars(this->ChosenArray(0));
  const std::vector<double> volumes = cloud.Scalars(this->ChosenArray(1));
  if (!weights.empty() && !volumes.empty())
    throw barolag::Error("choose a Weight Array or a Volume Array, not both");
  problem.Unset({"model.gravity", "model.bed", "model.manning", "model.potential"});
  problem.Check(
      barolag_case_set_particles(problem, cloud.Count(), cloud.Sites.data(), nullptr, nullptr));

  const barolag::Simulation simulation;
  this->Prepare(simulation);
  simulation.Check(barolag_simulation_start_diagram(simulation, problem,
                                                    weights.empty() ? nullptr : weights.data(),
                                                    volumes.empty() ? nullptr : volumes.data()));
  this->FillOutputs(simulation, cloud.Place);
  cloud.Unshift(this->GetOutput(BAROLAG_CHANNEL_PARTICLES));
  vtkCellData *onCells = this->GetOutput(BAROLAG_CHANNEL_CELLS)->GetCellData();
  onCells->SetActiveScalars("volume"); // the density is 1 everywhere
  cloud.PassArrays(onCells);
  cloud.PassArrays(this->GetOutput(BAROLAG_CHANNEL_PARTICLES)->GetPointData());
}
