#include "SavedCase.h"

#include <vtkDataObject.h>
#include <vtkFieldData.h>

#include "Grid.h"

namespace barolag {

bool ReadSavedCase(vtkDataObject *data, const Case &problem) {
  vtkFieldData *fields = data->GetFieldData();
  const std::string text = TextOf(fields->GetAbstractArray("case"));
  if (text.empty() || !fields->HasArray("epsilon")) return false;
  if (barolag_case_read_text(problem, text.c_str(), nullptr) != BAROLAG_OK)
    throw Error(std::string("the input's field data 'case': ") + barolag_case_message(problem));
  // What is made from fixed cells has particles, which lack these.
  if (problem.Get("scheme.integrator") == "finite-volume") {
    problem.Unset({"scheme.integrator", "model.viscosity", "model.culverts", "output.sections"});
    for (const char *side : {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax", "edges"}) {
      const std::string key = std::string("boundary.") + side;
      if (problem.Get(key.c_str()).find("inflow") != std::string::npos)
        problem.Unset({key.c_str()});
    }
  }
  return true;
}

vtkBoundingBox BoundsOfDomain(const Case &problem) {
  const char *const sides[] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};
  double bounds[6] = {};
  for (int i = 0; i < 2 * problem.Dimension(); i++) bounds[i] = problem.Value(sides[i]);
  return {bounds};
}

} // namespace barolag
