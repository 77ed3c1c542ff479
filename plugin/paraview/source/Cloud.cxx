#include "Cloud.h"

#include <algorithm>
#include <cmath>
#include <queue>
#include <strings.h>

#include <vtkMath.h>
#include <vtkPointData.h>
#include <vtkUnsignedCharArray.h>

#include "SavedCase.h"

namespace barolag {
namespace {

// The spacing h with prod(extent + h) = count h^d, which is exact for a lattice.
double Spacing(const Point &extent, int dimension, double count) {
  double high = *std::max_element(extent.begin(), extent.end());
  if (high == 0) return 1;
  double low = 0;
  for (int halving = 0; halving < 128; halving++) {
    const double spacing = (low + high) / 2;
    double places = 1;
    for (int k = 0; k < dimension; k++) places *= extent[k] / spacing + 1;
    (places > count ? low : high) = spacing;
  }
  return high;
}

// Beside one far outlier, a solid cloud is as thin as a plane's rounding.
Frame FrameOf(vtkDataSet *data) {
  constexpr double MostThickness = 0.01; // of a typical distance between the points
  constexpr vtkIdType Samples = 100;
  const Frame frame = Frame::Of(data);
  const vtkIdType count = data->GetNumberOfPoints();
  if (frame.Dimension == 3 || count < Samples) return frame;
  std::vector<double> distances;
  for (vtkIdType k = 0; k < Samples; k++) {
    Point from{};
    Point to{};
    data->GetPoint(k * (count / 2) / Samples, from.data());
    data->GetPoint(k * (count / 2) / Samples + count / 2, to.data());
    distances.push_back(std::sqrt(vtkMath::Distance2BetweenPoints(from, to)));
  }
  std::sort(distances.begin(), distances.end());
  const double typical = distances[Samples / 2];
  const double thickness = data->GetBounds()[2 * frame.Axes[2] + 1] - frame.Level;
  return typical > 0 && thickness > MostThickness * typical ? Frame() : frame;
}

// A new outline replaces the whole domain; the other settings amend it.
void OverrideDomain(const Case &domain, const Case &problem) {
  const bool hasOutline = !domain.Get("domain.box").empty() ||
                          !domain.Get("domain.polygon").empty() ||
                          !domain.Get("domain.polygon_file").empty();
  for (size_t i = 0; const barolag_parameter *parameter = barolag_parameter_at(i); i++) {
    const std::string key = parameter->name;
    const std::string value = domain.Get(parameter->name);
    if (key.rfind("domain.", 0) == 0 && (hasOutline || !value.empty())) problem.Set(key, value);
  }
}

} // namespace

Cloud::Cloud(vtkDataSet *data, const Case &domain, const Case &problem)
    : Place(FrameOf(data)), Data(data) {
  if (this->ReadSavedCase(problem)) {
    this->Shift = this->PointArray(this->Usual("shift", 3));
    this->IsOfRun = problem.Get("scheme.epsilon") != "auto"; // a bare diagram has none
  }
  OverrideDomain(domain, problem);
  const int dimension = problem.Dimension();
  if (dimension == 2 && this->Place.Dimension == 3)
    throw Error("the domain is 2D, but the points are not in a plane of constant x, y or z");
  if (dimension == 3 || !problem.Get("domain.height").empty()) this->Place = Frame();

  vtkUnsignedCharArray *ghosts = data->GetPointGhostArray();
  for (vtkIdType i = 0; i < data->GetNumberOfPoints(); i++) {
    if (ghosts && ghosts->GetValue(i) != 0) continue;
    Point site{};
    data->GetPoint(i, site.data());
    for (int k = 0; this->Shift && k < 3; k++) site[k] += this->Shift->GetComponent(i, k);
    site = this->Place.ToSolver(site.data());
    this->Sites.insert(this->Sites.end(), site.begin(), site.end());
    this->Ids.push_back(i);
  }
  if (this->Ids.empty()) throw Error("the input is empty: all its points are ghosts");
  if (dimension == 0) problem.Set("domain.box", this->BoxAround());
}

std::vector<Cloud::Surroundings> Cloud::Survey(const std::vector<double> &masses,
                                               int dimension) const {
  // Enough for a density within a quarter, and for the twentieth that is thinnest.
  constexpr size_t Neighbours = 16, MostSamples = 1000;
  const size_t count = this->Count(), samples = std::min(count, MostSamples);
  std::vector<Surroundings> found;
  for (size_t k = 0; k < samples; k++) {
    const size_t first = k * count / samples, next = (k + 1) * count / samples;
    const double *centre = &this->Sites[3 * (first + k * k % (next - first))];
    std::priority_queue<std::pair<double, double>> nearest; // squared distances, with masses
    // From the site outward, since in sorted points each would displace the last.
    for (size_t step = 0; step < count; step++) {
      const size_t i = first + step < count ? first + step : count - 1 - step;
      const double squared = vtkMath::Distance2BetweenPoints(centre, &this->Sites[3 * i]);
      if (squared == 0 || (nearest.size() == Neighbours && squared >= nearest.top().first))
        continue;
      nearest.emplace(squared, masses[i]);
      if (nearest.size() > Neighbours) nearest.pop();
    }
    if (nearest.size() < Neighbours) continue;
    const double squared = nearest.top().first;
    double mass = 0;
    for (; !nearest.empty(); nearest.pop()) mass += nearest.top().second;
    if (mass > 0) found.push_back({mass / std::pow(squared, dimension / 2.0), squared});
  }
  return found;
}

void Cloud::Unshift(vtkUnstructuredGrid *particles) const {
  vtkDataArray *barycenters = particles->GetPointData()->GetArray("barycenter");
  for (vtkIdType row = 0; this->Shift && row < particles->GetNumberOfPoints(); row++) {
    const vtkIdType i = this->Ids[static_cast<size_t>(row)];
    Point site{};
    Point point{};
    particles->GetPoint(row, site.data());
    this->Data->GetPoint(i, point.data());
    particles->GetPoints()->SetPoint(row, point.data());
    // A periodic box may have wrapped the site, and its barycenter with it.
    for (int k = 0; k < 3; k++) {
      const double periods = point[k] + this->Shift->GetComponent(i, k) - site[k];
      barycenters->SetComponent(row, k, barycenters->GetComponent(row, k) + periods);
    }
  }
}

bool Cloud::ReadSavedCase(const Case &problem) const {
  if (!barolag::ReadSavedCase(this->Data, problem)) return false;
  vtkFieldData *fields = this->Data->GetFieldData();
  const auto take = [&](const char *name, const char *key) {
    vtkDataArray *array = fields->GetArray(name);
    if (array && array->GetNumberOfValues() > 0 && array->GetComponent(0, 0) != 0)
      problem.Set(key, Text(array->GetComponent(0, 0)));
  };
  // The points are all the fluid that there is.
  problem.Unset({"time.start", "model.source", "model.coriolis"});
  for (size_t i = 0; const barolag_parameter *parameter = barolag_parameter_at(i); i++)
    if (std::string(parameter->type) == "boundary") problem.Unset({parameter->name});
  take("epsilon", "scheme.epsilon");
  take("time", "time.start");
  problem.Set("time.end", problem.Get("time.start"));
  return true;
}

std::string Cloud::BoxAround() const {
  const double *bounds = this->Data->GetBounds();
  const Point low = this->Place.ToSolver(Point{bounds[0], bounds[2], bounds[4]}.data());
  const Point high = this->Place.ToSolver(Point{bounds[1], bounds[3], bounds[5]}.data());
  const Point extent = {high[0] - low[0], high[1] - low[1], high[2] - low[2]};
  const int dimension = this->Place.Dimension;
  const double margin = Spacing(extent, dimension, static_cast<double>(this->Count())) / 2;
  std::string box;
  for (int k = 0; k < dimension; k++)
    box += (k ? " " : "") + Text(low[k] - margin) + " " + Text(high[k] + margin);
  return box;
}

vtkDataArray *Cloud::PointArray(ArrayChoice choice) const {
  choice.OnCells = false;
  vtkDataArray *array = FindArray(this->Data, choice);
  if (choice.OnCells) throw Error("the array '" + choice.Name + "' must be on points, not cells");
  return array;
}

std::vector<double> Cloud::Scalars(const ArrayChoice &choice) const {
  std::vector<double> values;
  vtkDataArray *array = this->PointArray(choice);
  if (!array) return values;
  if (array->GetNumberOfComponents() != 1)
    throw Error("the array '" + choice.Name + "' must have 1 component, not " +
                std::to_string(array->GetNumberOfComponents()));
  for (const vtkIdType id : this->Ids) values.push_back(array->GetComponent(id, 0));
  return values;
}

std::vector<double> Cloud::Vectors(const ArrayChoice &choice) const {
  std::vector<double> values;
  vtkDataArray *array = this->PointArray(choice);
  for (size_t i = 0; array && i < this->Count(); i++) {
    const Point vector = this->Place.ToSolver(array->GetTuple3(this->Ids[i]));
    values.insert(values.end(), vector.begin(), vector.end());
  }
  return values;
}

ArrayChoice Cloud::Usual(const char *name, int components) const {
  vtkPointData *arrays = this->Data->GetPointData();
  for (int i = 0; i < arrays->GetNumberOfArrays(); i++) {
    vtkDataArray *array = arrays->GetArray(i);
    if (array && array->GetName() && strcasecmp(array->GetName(), name) == 0 &&
        array->GetNumberOfComponents() == components)
      return {array->GetName()};
  }
  return {};
}

void Cloud::PassArrays(vtkFieldData *to) const {
  vtkDataArray *particles = to->GetArray("id");
  vtkPointData *arrays = this->Data->GetPointData();
  for (int i = 0; particles && i < arrays->GetNumberOfArrays(); i++) {
    vtkAbstractArray *source = arrays->GetAbstractArray(i);
    if (!source->GetName() || to->HasArray(source->GetName()) || source == arrays->GetGhostArray())
      continue;
    const auto copy = vtk::TakeSmartPointer(vtkAbstractArray::CreateArray(source->GetDataType()));
    copy->SetName(source->GetName());
    copy->SetNumberOfComponents(source->GetNumberOfComponents());
    copy->SetNumberOfTuples(particles->GetNumberOfTuples());
    for (vtkIdType row = 0; row < particles->GetNumberOfTuples(); row++)
      copy->SetTuple(row, this->Ids[static_cast<size_t>(particles->GetComponent(row, 0))], source);
    to->AddArray(copy);
  }
}

} // namespace barolag
