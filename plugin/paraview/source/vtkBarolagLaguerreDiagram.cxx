#include "vtkBarolagLaguerreDiagram.h"

#include <vtkCellData.h>
#include <vtkObjectFactory.h>
#include <vtkPointData.h>
#include <vtkUnstructuredGrid.h>

#include "Cloud.h"

vtkStandardNewMacro(vtkBarolagLaguerreDiagram);

vtkBarolagAlgorithm::Builder vtkBarolagLaguerreDiagram::Produce(vtkDataObject *input, double) {
  const vtkSmartPointer<vtkDataSet> data = barolag::Gather(input);
  if (!data) return nullptr;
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

  const auto simulation = std::make_shared<const barolag::Simulation>();
  this->Prepare(*simulation);
  simulation->Check(barolag_simulation_start_diagram(*simulation, problem,
                                                     weights.empty() ? nullptr : weights.data(),
                                                     volumes.empty() ? nullptr : volumes.data()));
  // The cloud only borrows the data.
  return [simulation, data, cloud](int port, vtkUnstructuredGrid *output) {
    CopyChannel(*simulation, port, cloud.Place, output);
    if (port == BAROLAG_CHANNEL_CELLS) {
      output->GetCellData()->SetActiveScalars("volume"); // the density is 1 everywhere
      cloud.PassArrays(output->GetCellData());
    } else if (port == BAROLAG_CHANNEL_PARTICLES) {
      cloud.Unshift(output);
      cloud.PassArrays(output->GetPointData());
    }
  };
}
