#include "Outline.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>
#include <vector>

#include <vtkDataSetSurfaceFilter.h>
#include <vtkImageData.h>
#include <vtkLine.h>
#include <vtkMath.h>
#include <vtkMatrix3x3.h>
#include <vtkPolyData.h>
#include <vtkRectilinearGrid.h>
#include <vtkStaticCleanUnstructuredGrid.h>
#include <vtkTriangle.h>
#include <vtkTriangleFilter.h>
#include <vtkUnstructuredGrid.h>

#include "Versions.h"

namespace barolag {
namespace {

using Triangle = std::array<Point, 3>;
using Loop = std::vector<Point>;
using Edges = std::set<std::pair<Point, Point>>;

// Relative to the dataset's size, and in radians: what single precision does to a flat face.
constexpr double Flatness = 1e-5;
constexpr double CrackWidth = 2e-7;
// Only corners that are straight to rounding are dropped, so that the area stays the same.
constexpr double Straightness = 1e-12;

// Of the boundary in 3D, and of the data itself in 2D.
std::vector<Triangle> Triangles(vtkDataSet *data, const Frame &frame) {
  vtkNew<vtkDataSetSurfaceFilter> surface;
  surface->SetInputData(data);
  vtkNew<vtkStaticCleanUnstructuredGrid> welded;
  if (frame.Dimension == 3 && vtkUnstructuredGrid::SafeDownCast(data)) {
    welded->SetInputData(data);
    surface->SetInputConnection(welded->GetOutputPort());
  }
  vtkNew<vtkTriangleFilter> split;
  split->SetInputConnection(surface->GetOutputPort());
  split->PassLinesOff();
  split->PassVertsOff();
  split->Update();
  vtkPolyData *mesh = split->GetOutput();
  std::vector<Triangle> triangles(mesh->GetNumberOfCells());
  vtkNew<vtkIdList> corners;
  for (size_t i = 0; i < triangles.size(); i++) {
    mesh->GetCellPoints(static_cast<vtkIdType>(i), corners);
    for (int k = 0; k < 3; k++) triangles[i][k] = frame.ToSolver(mesh->GetPoint(corners->GetId(k)));
  }
  return triangles;
}

void Toggle(Edges &edges, const Point &first, const Point &second) {
  const std::pair<Point, Point> edge = std::minmax(first, second);
  if (first != second && !edges.erase(edge)) edges.insert(edge);
}

// Cells need not share their corners: corners that only rounding parts become one, an edge is
// split at the corners that lie on it, and the pieces that then come twice cancel.
Edges CloseCracks(const Edges &edges, double slack) {
  std::set<Point> corners;
  const auto from = [&](double x) { return corners.lower_bound({x - slack, -HUGE_VAL, 0}); };
  const auto weld = [&](const Point &corner) {
    for (auto near = from(corner[0]); near != from(corner[0] + 2 * slack); ++near)
      if (vtkMath::Distance2BetweenPoints(near->data(), corner.data()) <= slack * slack)
        return *near;
    return *corners.insert(corner).first;
  };
  Edges welded;
  for (const auto &[first, second] : edges) Toggle(welded, weld(first), weld(second));

  Edges closed;
  for (const auto &[first, second] : welded) {
    std::map<double, Point> stops = {{1, second}};
    for (auto near = from(first[0]); near != from(second[0] + 2 * slack); ++near) {
      double along = 0;
      const double squared =
          vtkLine::DistanceToLine(near->data(), first.data(), second.data(), along);
      if (squared <= slack * slack && along > 0 && along < 1) stops[along] = *near;
    }
    Point previous = first;
    for (const auto &stop : stops)
      Toggle(closed, std::exchange(previous, stop.second), stop.second);
  }
  return closed;
}

// The neighbours of each corner along the edges that only one triangle has.
std::multimap<Point, Point> BoundaryEdges(const std::vector<Triangle> &triangles, double size) {
  Edges edges;
  for (const Triangle &triangle : triangles)
    for (int k = 0; k < 3; k++) Toggle(edges, triangle[k], triangle[(k + 1) % 3]);
  std::multimap<Point, Point> neighbours;
  for (const auto &[first, second] : CloseCracks(edges, CrackWidth * size)) {
    neighbours.emplace(first, second);
    neighbours.emplace(second, first);
  }
  return neighbours;
}

bool IsStraight(const Point &a, const Point &b, const Point &c) {
  const double turn = (b[0] - a[0]) * (c[1] - b[1]) - (b[1] - a[1]) * (c[0] - b[0]);
  return std::abs(turn) <= Straightness * vtkMath::Distance2BetweenPoints(a.data(), c.data());
}

// The outer loop comes first, since it has the leftmost corner.
std::vector<Loop> Loops(std::multimap<Point, Point> neighbours) {
  std::vector<Loop> loops;
  while (!neighbours.empty()) {
    Loop &loop = loops.emplace_back();
    const Point start = neighbours.begin()->first;
    Point previous = neighbours.begin()->second;
    Point corner = start;
    do {
      if (neighbours.count(corner) != 2)
        throw Error("the input's outline touches itself at (" + Text(corner[0]) + ", " +
                    Text(corner[1]) + ")");
      const auto first = neighbours.lower_bound(corner);
      const Point next = first->second == previous ? std::next(first)->second : first->second;
      if (!IsStraight(previous, corner, next)) loop.push_back(corner);
      neighbours.erase(corner);
      previous = corner;
      corner = next;
    } while (corner != start);
  }
  return loops;
}

void SetPolygon(const Case &problem, vtkDataSet *data, const std::vector<Triangle> &triangles) {
  std::string outline;
  std::string holes;
  for (const Loop &loop : Loops(BoundaryEdges(triangles, data->GetLength()))) {
    std::string text;
    for (const Point &corner : loop)
      text += (text.empty() ? "" : ", ") + Text(corner[0]) + " " + Text(corner[1]);
    if (outline.empty())
      outline = text;
    else
      holes += (holes.empty() ? "" : " | ") + text;
  }
  problem.Unset({"domain.box"});
  problem.Set("domain.polygon", outline);
  problem.Set("domain.holes", holes);
}

Point Normal(const Triangle &triangle) {
  Point normal{};
  vtkTriangle::ComputeNormal(triangle[0].data(), triangle[1].data(), triangle[2].data(),
                             normal.data());
  return normal;
}

bool SetExtrusion(const Case &problem, vtkDataSet *data, const std::vector<Triangle> &triangles) {
  const double bottom = data->GetBounds()[4];
  const double top = data->GetBounds()[5];
  std::vector<Triangle> floor;
  for (const Triangle &triangle : triangles) {
    const auto isAt = [&](double z) {
      return std::all_of(triangle.begin(), triangle.end(), [&](const Point &corner) {
        return std::abs(corner[2] - z) <= Flatness * (top - bottom);
      });
    };
    if (isAt(bottom))
      floor.push_back(triangle);
    else if (!isAt(top) && std::abs(Normal(triangle)[2]) > Flatness)
      return false;
  }
  SetPolygon(problem, data, floor);
  problem.Set("domain.height", Text(bottom) + " " + Text(top));
  return true;
}

void SetHalfSpaces(const Case &problem, vtkDataSet *data, const std::vector<Triangle> &triangles) {
  const double slack = Flatness * data->GetLength();
  std::vector<Point> normals;
  std::string text;
  for (const Triangle &face : triangles) {
    Point normal = Normal(face);
    double offset = vtkMath::Dot(normal.data(), face[0].data());
    double low = 0;
    double high = 0;
    for (const Triangle &other : triangles)
      for (const Point &corner : other) {
        const double height = vtkMath::Dot(normal.data(), corner.data()) - offset;
        low = std::min(low, height);
        high = std::max(high, height);
      }
    if (low < -slack && high > slack)
      throw Error("a 3D outline must be convex or an extrusion along z; turn Use Outline off "
                  "and give a domain");
    const double outward = high > slack ? -1 : 1;
    vtkMath::MultiplyScalar(normal.data(), outward);
    offset *= outward;
    const auto isSame = [&](const Point &known) {
      return vtkMath::Distance2BetweenPoints(known.data(), normal.data()) < Flatness * Flatness;
    };
    if (high - low <= slack || std::any_of(normals.begin(), normals.end(), isSame)) continue;
    normals.push_back(normal);
    text += text.empty() ? "" : ", ";
    text += Text(normal[0]) + " " + Text(normal[1]) + " " + Text(normal[2]) + " " + Text(offset);
  }
  problem.Set("domain.half_spaces", text);
}

} // namespace

int CellDimension(vtkDataSet *data) {
  if (auto *image = vtkImageData::SafeDownCast(data)) return image->GetDataDimension();
  int dimension = 0;
  for (vtkIdType i = 0; i < data->GetNumberOfCells() && dimension < 3; i++)
    dimension = std::max(dimension, DimensionOfCellType(data->GetCellType(i)));
  return dimension;
}

vtkImageData *UprightImage(vtkDataSet *data) {
  auto *image = vtkImageData::SafeDownCast(data);
  return image && image->GetDirectionMatrix()->IsIdentity() ? image : nullptr;
}

void SetBoundsAsDomain(const Case &problem, vtkDataSet *data, const Frame &frame) {
  problem.Unset({"domain.polygon", "domain.polygon_file", "domain.holes", "domain.height",
                 "domain.half_spaces"});
  const double *bounds = data->GetBounds();
  std::string box;
  for (int k = 0; k < frame.Dimension; k++)
    box += (k ? " " : "") + Text(bounds[2 * frame.Axes[k]]) + " " +
           Text(bounds[2 * frame.Axes[k] + 1]);
  problem.Set("domain.box", box);
}

void SetOutlineAsDomain(const Case &problem, vtkDataSet *data, const Frame &frame) {
  SetBoundsAsDomain(problem, data, frame);
  if (UprightImage(data) || vtkRectilinearGrid::SafeDownCast(data) ||
      CellDimension(data) < frame.Dimension)
    return;
  const std::vector<Triangle> triangles = Triangles(data, frame);
  if (frame.Dimension == 2)
    SetPolygon(problem, data, triangles);
  else if (!SetExtrusion(problem, data, triangles))
    SetHalfSpaces(problem, data, triangles);
}

} // namespace barolag
