#include "Camera.h"

#include <algorithm>
#include <cmath>

#include <vtkMath.h>
#include <vtkSMPropertyHelper.h>
#include <vtkSMProxy.h>

#include "Paint.h"

namespace barolag {
namespace {

using Property = vtkSMPropertyHelper;
using Vector = std::array<double, 3>;

// In a box that is far larger than the fluid, the picture reaches this many of its sizes past it.
constexpr double FlatReach = 3, SolidReach = 0.1;
constexpr double Margin = 1.1, MarginForLegend = 1.35;

double Aim(vtkSMProxy *view, const vtkBoundingBox &stage, Vector back, const Vector &up,
           bool flat) {
  const std::vector<double> pixels = Property(view, "ViewSize").GetDoubleArray();
  Vector centre{}, right{}, top{};
  stage.GetCenter(centre.data());
  vtkMath::Normalize(back.data());
  vtkMath::Cross(up.data(), back.data(), right.data());
  vtkMath::Normalize(right.data());
  vtkMath::Cross(back.data(), right.data(), top.data());
  const double slope =
      std::tan(vtkMath::RadiansFromDegrees(Property(view, "CameraViewAngle").GetAsDouble() / 2));
  double reach = 0, distance = flat ? 2 * stage.GetDiagonalLength() : 0;
  for (int corner = 0; corner < 8; corner++) {
    Vector place{};
    stage.GetCorner(corner, place.data());
    vtkMath::Subtract(place.data(), centre.data(), place.data());
    const double needed =
        std::max(Margin * std::abs(vtkMath::Dot(place.data(), top.data())),
                 MarginForLegend * std::abs(vtkMath::Dot(place.data(), right.data())) * pixels[1] /
                     pixels[0]);
    reach = std::max(reach, needed);
    distance = std::max(distance, needed / slope + vtkMath::Dot(place.data(), back.data()));
  }
  Vector eye = centre;
  for (int k = 0; k < 3; k++) eye[k] += distance * back[k];
  Change(view, [&] {
    Property(view, "InteractionMode").Set(flat ? "2D" : "3D");
    Property(view, "CameraFocalPoint").Set(centre.data(), 3);
    Property(view, "CenterOfRotation").Set(centre.data(), 3);
    Property(view, "CameraPosition").Set(eye.data(), 3);
    Property(view, "CameraViewUp").Set(up.data(), 3);
    Property(view, "CameraParallelScale").Set(reach);
  });
  return 2 * reach / pixels[1];
}

} // namespace

vtkBoundingBox Stage(const vtkBoundingBox &fluid, const vtkBoundingBox &domain, bool flat) {
  vtkBoundingBox stage = fluid;
  stage.Inflate((flat ? FlatReach : SolidReach) * fluid.GetMaxLength());
  stage.IntersectBox(domain);
  stage.AddBox(fluid);
  return stage;
}

double LookDown(vtkSMProxy *view, const vtkBoundingBox &stage) {
  return Aim(view, stage, {0, 0, 1}, {0, 1, 0}, true);
}

double LookAcross(vtkSMProxy *view, const vtkBoundingBox &stage, int uprightAxis) {
  // The longer side of the floor runs across the picture.
  const int first = (uprightAxis + 1) % 3, second = (uprightAxis + 2) % 3;
  const bool isAlongFirst = stage.GetLength(first) >= stage.GetLength(second);
  Vector back{}, up{};
  back[first] = isAlongFirst ? 0.6 : 1.4;
  back[second] = isAlongFirst ? -1.4 : 0.6;
  back[uprightAxis] = 0.8;
  up[uprightAxis] = 1;
  return Aim(view, stage, back, up, false);
}

} // namespace barolag
