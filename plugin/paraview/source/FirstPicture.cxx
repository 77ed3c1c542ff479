#include "FirstPicture.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include <vtkBoundingBox.h>
#include <vtkClientServerStream.h>
#include <vtkDataObject.h>
#include <vtkPVArrayInformation.h>
#include <vtkPVDataInformation.h>
#include <vtkSMOutputPort.h>
#include <vtkSMPVRepresentationProxy.h>
#include <vtkSMParaViewPipelineControllerWithRendering.h>
#include <vtkSMPropertyHelper.h>
#include <vtkSMRenderViewProxy.h>
#include <vtkSMSession.h>
#include <vtkSMTrace.h>
#include <vtkSMTransferFunctionManager.h>
#include <vtkSMTransferFunctionProxy.h>

#include "Versions.h"
#include "barolag.h"
#include "vtkSMBarolagProxy.h"

namespace barolag {
namespace {

using Display = vtkSMPVRepresentationProxy;
using Property = vtkSMPropertyHelper;

// In a box that is far larger than the fluid, the picture reaches this many of its sizes past it.
// Perspective leaves room in 3D.
constexpr double FlatReach = 3, SolidReach = 0.1;
// Water that spans this share of its domain is a sea, whose depth would show only the bed.
constexpr double SeaShare = 0.75;
// Edges hide the colours of cells that are fewer pixels wide than this.
constexpr double LeastPixelsForEdges = 4;
constexpr double EdgeOpacity = 0.35;
constexpr double Margin = 1.1, MarginForLegend = 1.35;

// Calls a method of the run's algorithm, wherever that is. Zeros if it fails.
template <size_t Count> std::array<double, Count> Ask(vtkSMSourceProxy *run, const char *method) {
  vtkClientServerStream call;
  call << vtkClientServerStream::Invoke << VTKOBJECT(run) << method << vtkClientServerStream::End;
  run->GetSession()->ExecuteStream(run->GetLocation(), call);
  std::array<double, Count> answer{};
  run->GetSession()->GetLastResult(run->GetLocation()).GetArgument(0, 0, answer.data(), Count);
  return answer;
}

// So that a trace records the change.
template <typename Work> void Change(vtkSMProxy *proxy, Work work) {
  SM_SCOPED_TRACE(PropertiesModified).arg(proxy);
  work();
  proxy->UpdateVTKObjects();
}

Display *DisplayOf(vtkSMSourceProxy *run, barolag_channel port, vtkSMViewProxy *view) {
  return Display::SafeDownCast(view->FindRepresentation(run, port));
}

bool ShowsOtherData(vtkSMViewProxy *view, vtkSMSourceProxy *run) {
  const Property displays(view, "Representations");
  for (unsigned int i = 0; i < displays.GetNumberOfElements(); i++) {
    auto *display = Display::SafeDownCast(displays.GetAsProxy(i));
    if (display && Property(display, "Visibility").GetAsInt() &&
        Property(display, "Input").GetAsProxy() != run)
      return true;
  }
  return false;
}

bool HasRelief(vtkSMSourceProxy *run) {
  vtkPVArrayInformation *bed = run->GetDataInformation(BAROLAG_CHANNEL_TERRAIN)
                                   ->GetArrayInformation("bed", vtkDataObject::POINT);
  return bed && bed->GetComponentRange(0)[0] < bed->GetComponentRange(0)[1];
}

// The terrain covers it. Asking has the solver read the domain's outline again.
vtkBoundingBox DomainOf(vtkSMSourceProxy *run) {
  vtkPVDataInformation *terrain = run->GetDataInformation(BAROLAG_CHANNEL_TERRAIN);
  if (terrain->GetNumberOfCells() > 0) return {terrain->GetBounds()};
  return {Ask<6>(run, "GetDomainBounds").data()};
}

double Size(const vtkBoundingBox &box, bool flat) {
  return box.GetLength(0) * box.GetLength(1) * (flat ? 1 : box.GetLength(2));
}

// Where the fluid is, and where it may go.
vtkBoundingBox Stage(const vtkBoundingBox &fluid, const vtkBoundingBox &domain, bool flat) {
  vtkBoundingBox stage = fluid;
  stage.Inflate((flat ? FlatReach : SolidReach) * fluid.GetMaxLength());
  stage.IntersectBox(domain);
  stage.AddBox(fluid);
  return stage;
}

// Returns the width of a pixel.
double Aim(vtkSMRenderViewProxy *view, const vtkBoundingBox &stage, bool flat) {
  const std::vector<double> pixels = Property(view, "ViewSize").GetDoubleArray();
  const double far = stage.GetDiagonalLength();
  const double height = flat
                            ? std::max(Margin * stage.GetLength(1),
                                       MarginForLegend * stage.GetLength(0) * pixels[1] / pixels[0])
                            : far;
  double centre[3];
  stage.GetCenter(centre);
  const double above[3] = {centre[0], centre[1], 2 * far}, north[3] = {0, 1, 0};
  const double aside[3] = {centre[0] + 0.6 * far, centre[1] - 1.4 * far, centre[2] + 0.8 * far};
  const double up[3] = {0, 0, 1};
  Change(view, [&] {
    Property(view, "InteractionMode").Set(flat ? "2D" : "3D");
    Property(view, "CameraFocalPoint").Set(centre, 3);
    Property(view, "CenterOfRotation").Set(centre, 3);
    Property(view, "CameraPosition").Set(flat ? above : aside, 3);
    Property(view, "CameraViewUp").Set(flat ? north : up, 3);
    Property(view, "CameraParallelScale").Set(height / 2);
  });
  return height / pixels[1];
}

void DrawEdges(Display *cells, bool drawn) {
  const double black[3] = {0, 0, 0};
  Change(cells, [&] {
    Property(cells, "Representation").Set(drawn ? "Surface With Edges" : "Surface");
    Property(cells, "EdgeColor").Set(black, 3);
    FadeEdges<Property>(cells, EdgeOpacity);
  });
}

// Returns the colour map.
vtkSMProxy *Colour(Display *display, const char *array, int association) {
  display->SetScalarColoring(array, association);
  display->RescaleTransferFunctionToDataRange();
  return Property(display, "LookupTable").GetAsProxy();
}

void ColourCells(vtkSMSourceProxy *run, Display *cells, vtkSMViewProxy *view, bool isSea) {
  if (Property(cells, "LookupTable").GetAsProxy()) cells->SetScalarBarVisibility(view, false);
  vtkSMProxy *colours = Colour(cells, isSea ? "surface" : "density", vtkDataObject::CELL);
  cells->SetScalarBarVisibility(view, true);
  // The errors of a few cells on a shore can be ten times the waves, so a sea keeps its range.
  using Modes = vtkSMTransferFunctionManager;
  Change(colours, [&] {
    Property(colours, "AutomaticRescaleRangeMode")
        .Set(isSea ? Modes::NEVER : Modes::GROW_ON_APPLY_AND_TIMESTEP);
  });
  if (!isSea) return;
  const auto [mean, deviation] = Ask<2>(run, "GetSurfaceMoments");
  if (deviation > 0)
    vtkSMTransferFunctionProxy::RescaleTransferFunction(colours, mean - 2 * deviation,
                                                        mean + 2 * deviation);
}

void LayTerrain(vtkSMSourceProxy *run, vtkSMViewProxy *view, double gap) {
  vtkNew<vtkSMParaViewPipelineControllerWithRendering> controller;
  auto *terrain = Display::SafeDownCast(controller->Show(run, BAROLAG_CHANNEL_TERRAIN, view));
  if (!terrain) return;
  vtkSMProxy *colours = Colour(terrain, "bed", vtkDataObject::POINT);
  double range[2];
  vtkSMTransferFunctionProxy::GetRange(colours, range);
  const double greenToSand[8] = {range[0], 0.2, 0.33, 0.18, range[1], 0.93, 0.85, 0.65};
  Change(colours, [&] {
    Property(colours, "RGBPoints").Set(greenToSand, 8);
    Property(colours, "ColorSpace").Set("Lab");
  });
  const double below[3] = {0, 0, -gap};
  Change(terrain, [&] { Property(terrain, TranslationProperty(terrain)).Set(below, 3); });
}

} // namespace

bool ComposeFirstPicture(vtkSMSourceProxy *run, vtkSMRenderViewProxy *view, bool &isStaged) {
  Display *cells = DisplayOf(run, BAROLAG_CHANNEL_CELLS, view);
  if (!cells || !Property(cells, "Visibility").GetAsInt()) return false;
  view->Update();
  static_cast<vtkSMBarolagProxy *>(run)->Call("BuildPort", BAROLAG_CHANNEL_TERRAIN);
  run->GetOutputPort(BAROLAG_CHANNEL_TERRAIN)->InvalidateDataInformation();
  vtkPVDataInformation *data = run->GetDataInformation(BAROLAG_CHANNEL_CELLS);
  const auto count = static_cast<double>(data->GetNumberOfCells());
  const bool isDry = count == 0;
  // A run that failed has no field data either.
  vtkPVArrayInformation *dimension = data->GetArrayInformation("dimension", vtkDataObject::FIELD);
  if (!dimension || (isDry && isStaged)) return false;

  const vtkBoundingBox domain = DomainOf(run);
  const vtkBoundingBox fluid = isDry ? domain : vtkBoundingBox(data->GetBounds());
  const bool flat = dimension->GetComponentRange(0)[0] == 2, relief = HasRelief(run);
  if (!isDry)
    ColourCells(run, cells, view,
                !isStaged && relief && Size(fluid, flat) > SeaShare * Size(domain, flat));
  if (std::exchange(isStaged, true)) return true;
  if (relief)
    LayTerrain(run, view, 1e-3 * domain.GetMaxLength());
  else if (DisplayOf(run, BAROLAG_CHANNEL_TERRAIN, view))
    vtkNew<vtkSMParaViewPipelineControllerWithRendering>()->Hide(run, BAROLAG_CHANNEL_TERRAIN,
                                                                 view);

  if (ShowsOtherData(view, run)) return !isDry;
  const double pixel = Aim(view, Stage(fluid, domain, flat), flat);
  const double width = isDry ? 0 : std::pow(Size(fluid, flat) / count, flat ? 1 / 2.0 : 1 / 3.0);
  DrawEdges(cells, width > LeastPixelsForEdges * pixel);
  return !isDry;
}

} // namespace barolag
