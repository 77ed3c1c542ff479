#include "vtkBarolagDensity.h"

#include <algorithm>
#include <cmath>

#include <vtkCellData.h>
#include <vtkDoubleArray.h>
#include <vtkObjectFactory.h>
#include <vtkPointData.h>
#include <vtkUnstructuredGrid.h>

#include "Cloud.h"
#include "Ranks.h"

vtkStandardNewMacro(vtkBarolagDensity);

namespace {

// A power law that the user gives takes the place of the saved run's law.
void OverrideModel(const barolag::Case &problem, const std::map<std::string, std::string> &given) {
  const auto isGiven = [&](const char *key) { return given.count(key) && !given.at(key).empty(); };
  if (isGiven("model.exponent") || isGiven("model.coefficient")) {
    const std::string gravity = problem.Get("model.gravity");
    if (!gravity.empty()) problem.Set("model.coefficient", "(" + gravity + ")/2");
    problem.Unset(
        {"model.energy", "model.gravity", "model.bed", "model.manning", "model.potential"});
  }
  for (const auto &[key, value] : given)
    if (!value.empty() && key.rfind("domain.", 0) != 0) problem.Set(key, value);
}

// The projection smooths over sqrt(epsilon) times the speed of sound, so each point calls for an
// epsilon of its spacing over that speed, squared. Where it gets less, cells shrink to drops that
// are too dense. The automatic one is larger than a typical point's by about the number of cells
// across the cloud, so the calls may differ by a multiple of that.
bool NeedsManyEpsilons(const barolag::Cloud &cloud, const std::vector<double> &masses,
                       const barolag::Case &problem) {
  // The share of the points that is left out at each end, and that multiple. Beyond either, about a
  // tenth of the points or more were off by a factor of 3, in spheres, discs, clumps and steps.
  // Gaussian clouds reach 28 and 10.
  constexpr std::pair<double, double> Limits[] = {{0.05, 50}, {0.1, 15}};
  const int dimension = problem.Dimension();
  const double exponent = problem.Value("model.exponent");
  std::vector<double> calls;
  for (const auto &[density, squaredRadius] : cloud.Survey(masses, dimension))
    calls.push_back(std::log(squaredRadius) - (exponent - 1) * std::log(density));
  std::sort(calls.begin(), calls.end());
  const double across = std::pow(static_cast<double>(cloud.Count()), 1.0 / dimension);
  for (const auto &[share, multiple] : Limits) {
    const auto end = static_cast<size_t>(share * static_cast<double>(calls.size()));
    if (end > 0 && calls[calls.size() - 1 - end] - calls[end] > std::log(multiple * across))
      return true;
  }
  return false;
}

// force = -mass (site - barycenter) / epsilon
void AddForce(vtkUnstructuredGrid *particles, vtkFieldData *to) {
  const double epsilon = particles->GetFieldData()->GetArray("epsilon")->GetComponent(0, 0);
  vtkDataArray *positions = particles->GetPoints()->GetData();
  vtkDataArray *barycenters = particles->GetPointData()->GetArray("barycenter");
  vtkDataArray *masses = particles->GetPointData()->GetArray("mass");
  vtkDataArray *ids = to->GetArray("id");
  vtkNew<vtkDoubleArray> force;
  force->SetName("force");
  force->SetNumberOfComponents(3);
  force->SetNumberOfTuples(ids->GetNumberOfTuples());
  for (vtkIdType row = 0; row < ids->GetNumberOfTuples(); row++) {
    const auto i = static_cast<vtkIdType>(ids->GetComponent(row, 0));
    for (int k = 0; k < 3; k++) {
      const double shift = barycenters->GetComponent(i, k) - positions->GetComponent(i, k);
      force->SetComponent(row, k, masses->GetComponent(i, 0) * shift / epsilon);
    }
  }
  to->AddArray(force);
}

} // namespace

vtkBarolagAlgorithm::Builder vtkBarolagDensity::Produce(vtkDataObject *input, double) {
  vtkDataArray *count = input->GetFieldData()->GetArray("particles");
  const bool isDry = count && count->GetNumberOfValues() > 0 && count->GetTuple1(0) == 0;
  if (barolag::OnAnyRank(isDry)) return nullptr;
  const vtkSmartPointer<vtkDataSet> data = barolag::Gather(input);
  if (!data) return nullptr;
  const barolag::Case given;
  const barolag::Case problem;
  this->ApplySettings(given);
  const barolag::Cloud cloud(data, given, problem);
  OverrideModel(problem, this->Settings);
  // One projection about the sites, with no step to follow.
  problem.Set("scheme.integrator", "second-order");
  problem.Unset({"scheme.time_step"});

  const barolag::ArrayChoice chosen = this->ChosenArray(0);
  std::vector<double> masses = cloud.Scalars(chosen.Name.empty() ? cloud.Usual("mass", 1) : chosen);
  if (masses.empty()) masses.assign(cloud.Count(), 1 / static_cast<double>(cloud.Count()));
  std::vector<double> velocities;
  if (problem.Get("model.flow") != "gradient")
    velocities = cloud.Vectors(cloud.Usual("velocity", 3));
  problem.Check(barolag_case_set_particles(problem, cloud.Count(), cloud.Sites.data(),
                                           masses.data(),
                                           velocities.empty() ? nullptr : velocities.data()));

  vtkDataArray *epsilon = input->GetFieldData()->GetArray("epsilon");
  if (cloud.IsOfRun && epsilon && epsilon->GetNumberOfValues() > 0 && epsilon->GetTuple1(0) == 0)
    vtkWarningMacro("These are the fixed cells of a finite-volume run, so a projection is not its "
                    "water. Open the run's channel fields instead.");
  if (!cloud.IsOfRun && NeedsManyEpsilons(cloud, masses, problem))
    vtkWarningMacro("The density of these points spans too wide a range for one epsilon, so it "
                    "will be several times too high where they are sparse, or too low where they "
                    "are dense. Use Barolag Laguerre Diagram, which gives the density of any "
                    "snapshot.");

  const auto simulation = std::make_shared<const barolag::Simulation>();
  this->Prepare(*simulation);
  simulation->Check(barolag_simulation_start(*simulation, problem));
  // The cloud only borrows the data.
  return [simulation, data, cloud](int port, vtkDataObject *result) {
    auto *output = vtkUnstructuredGrid::SafeDownCast(result);
    CopyChannel(*simulation, port, cloud.Place, output);
    if (port == BAROLAG_CHANNEL_CELLS) {
      vtkNew<vtkUnstructuredGrid> particles;
      CopyChannel(*simulation, BAROLAG_CHANNEL_PARTICLES, cloud.Place, particles);
      AddForce(particles, output->GetCellData());
      cloud.PassArrays(output->GetCellData());
    } else if (port == BAROLAG_CHANNEL_PARTICLES) {
      AddForce(output, output->GetPointData());
      cloud.PassArrays(output->GetPointData());
      cloud.Unshift(output);
    }
  };
}
