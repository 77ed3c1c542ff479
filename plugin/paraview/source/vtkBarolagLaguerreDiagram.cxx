#include "vtkBarolagLaguerreDiagram.h"

#include <algorithm>

#include <vtkCellData.h>
#include <vtkObjectFactory.h>
#include <vtkPointData.h>
#include <vtkUnstructuredGrid.h>

#include "Cloud.h"

vtkStandardNewMacro(vtkBarolagLaguerreDiagram);

bool vtkBarolagLaguerreDiagram::Weigh(const barolag::Simulation &simulation,
                                      const barolag::Cloud &cloud) {
  const barolag::ArrayChoice chosen = this->ChosenArray(2);
  std::vector<double> masses = cloud.Scalars(chosen);
  if (masses.empty()) {
    // An array that the user did not choose must not cost them the cells.
    try {
      masses = cloud.Scalars(cloud.Usual("mass", 1));
      if (!masses.empty() && *std::min_element(masses.begin(), masses.end()) < 0)
        throw barolag::Error("some are negative");
    } catch (const barolag::Error &error) {
      vtkWarningMacro(<< "The input's masses are not used, so the density is 1: " << error.what());
      return false;
    }
  }
  if (masses.empty()) return false;
  simulation.Check(barolag_simulation_weigh_diagram(simulation, masses.data(), this->Smoothing));
  return true;
}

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
  const bool hasMasses = this->Weigh(*simulation, cloud);
  // The cloud only borrows the data.
  return [simulation, data, cloud, hasMasses](int port, vtkDataObject *result) {
    auto *output = vtkUnstructuredGrid::SafeDownCast(result);
    CopyChannel(*simulation, port, cloud.Place, output);
    if (port == BAROLAG_CHANNEL_CELLS) {
      output->GetCellData()->SetActiveScalars(hasMasses ? "density" : "volume");
      cloud.PassArrays(output->GetCellData());
    } else if (port == BAROLAG_CHANNEL_PARTICLES) {
      cloud.Unshift(output);
      cloud.PassArrays(output->GetPointData());
    }
  };
}
