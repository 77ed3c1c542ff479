#include "FirstPicture.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <vtkDataObject.h>
#include <vtkPVArrayInformation.h>
#include <vtkPVDataInformation.h>
#include <vtkSMOutputPort.h>
#include <vtkSMPVRepresentationProxy.h>
#include <vtkSMParaViewPipelineControllerWithRendering.h>
#include <vtkSMPropertyHelper.h>
#include <vtkSMProxySelectionModel.h>
#include <vtkSMRenderViewProxy.h>
#include <vtkSMSessionProxyManager.h>
#include <vtkSMTransferFunctionManager.h>

#include "Ask.h"
#include "Camera.h"
#include "Paint.h"
#include "Solver.h"
#include "Versions.h"

namespace barolag {
namespace {

using Property = vtkSMPropertyHelper;

// Water that covers this share of its domain is a sea, whose depth would show only the bed.
constexpr double SeaShare = 0.6;
// Edges hide the colours of cells that are fewer pixels wide than this.
constexpr double LeastPixelsForEdges = 4;
constexpr double EdgeOpacity = 0.35;
// Differences below the first share of an array's scale come from rounding or from a solver's
// tolerance. They get a range of the second share, in which they have one colour.
constexpr double Noise = 1e-5, Quiet = 1e-3;
constexpr int HeightBands = 16;

double Size(const vtkBoundingBox &box, bool flat) {
  return box.GetLength(0) * box.GetLength(1) * (flat ? 1 : box.GetLength(2));
}

// Of a vector, that of its length. Zeros if there is no such array.
Range RangeOf(vtkPVDataInformation *data, const char *name, int association) {
  vtkPVArrayInformation *array = data->GetArrayInformation(name, association);
  if (!array) return {};
  const double *range = array->GetComponentRange(array->GetNumberOfComponents() > 1 ? -1 : 0);
  return range[0] <= range[1] ? Range{range[0], range[1]} : Range{};
}

Range AboveNoise(const Range &range, double scale) {
  if (range[1] - range[0] > Noise * scale) return range;
  const double low = range[0] - Quiet * scale;
  return {range[0] >= 0 ? std::max(low, 0.0) : low, range[1] + Quiet * scale};
}

class Picture {
public:
  Picture(vtkSMSourceProxy *run, vtkSMRenderViewProxy *view, Look look)
      : Run(run), View(view), IsFigure(look == Look::Figure), IsAlone(!ShowsOtherData(view, run)) {}

  bool Compose(bool &isStaged) {
    const int port = this->FluidPort();
    if (port < 0) return false;
    if (port == BAROLAG_CHANNEL_MAPS) return this->ShowMap();
    vtkPVDataInformation *data = this->Load(port);
    const double dimension = RangeOf(data, "dimension", vtkDataObject::FIELD)[0];
    const bool isDry = data->GetNumberOfCells() == 0;
    if (dimension == 0 || (isDry && isStaged)) return false; // a run that failed has no field data

    this->IsFlat = dimension == 2;
    this->IsLiquid = Ask<bool>(this->Run, "IsLiquid", port);
    this->Domain.SetBounds(Ask<std::array<double, 6>>(this->Run, "GetDomainBounds", port).data());
    const vtkBoundingBox fluid = isDry ? this->Domain : vtkBoundingBox(data->GetBounds());
    const auto count = static_cast<double>(data->GetNumberOfCells());
    const int upright = Ask<int>(this->Run, "GetUprightAxis", port);
    const Range bed = RangeOf(this->Load(BAROLAG_CHANNEL_TERRAIN), "bed", vtkDataObject::POINT);
    const bool hasRelief = bed[1] - bed[0] > 1e-10 * std::max(-bed[0], bed[1]);
    const bool isSea =
        !isStaged && hasRelief && port != BAROLAG_CHANNEL_DENSITY &&
        Ask<double>(this->Run, "GetArea", port) > SeaShare * Size(this->Domain, true);

    if (!isStaged) this->Clear();
    Display *display = isDry ? this->Show(port) : this->ShowFluid(port, isSea, fluid);
    if (std::exchange(isStaged, true)) return true;
    if (hasRelief) this->ShowTerrain(bed);
    vtkBoundingBox stage = Stage(fluid, this->Domain, this->IsFlat);
    const bool showsTank =
        !this->IsFlat && (this->IsLiquid || 2 * stage.GetMaxLength() > this->Domain.GetMaxLength());
    if (showsTank) stage = this->Domain;
    if (this->IsFlat || showsTank) this->ShowWalls();
    if (!this->IsAlone) return !isDry;

    const double pixel =
        this->IsFlat ? LookDown(this->View, stage) : LookAcross(this->View, stage, upright);
    const double width = isDry ? 0 : std::pow(Size(fluid, this->IsFlat) / count, 1 / dimension);
    if (display == this->Shown(BAROLAG_CHANNEL_CELLS))
      DrawEdges(display, !this->IsFigure && width > LeastPixelsForEdges * pixel);
    return !isDry;
  }

private:
  bool Has(int port) const {
    return Ask<bool>(this->Run, "HasChannel", port);
  }

  // The best that the run has, or -1.
  int FluidPort() const {
    if (!this->IsFigure) return BAROLAG_CHANNEL_CELLS;
    for (const int port :
         {BAROLAG_CHANNEL_FIELDS, BAROLAG_CHANNEL_CELLS, BAROLAG_CHANNEL_DENSITY,
          BAROLAG_CHANNEL_PARTICLES, BAROLAG_CHANNEL_FREE_SURFACE, BAROLAG_CHANNEL_MAPS})
      if (this->Has(port)) return port;
    return -1;
  }

  vtkPVDataInformation *Load(int port) const {
    this->Run->UpdatePipeline(Property(this->View, "ViewTime").GetAsDouble());
    Ask(this->Run, "BuildPort", port);
    this->Run->GetOutputPort(port)->InvalidateDataInformation();
    return this->Run->GetDataInformation(port);
  }

  Display *Shown(int port) const {
    return Display::SafeDownCast(this->View->FindRepresentation(this->Run, port));
  }

  Display *Show(int port) const {
    return Display::SafeDownCast(this->Controller->Show(this->Run, port, this->View));
  }

  void Clear() const {
    for (int port = 0; port < ChannelCount(); port++)
      if (this->Shown(port)) this->Controller->Hide(this->Run, port, this->View);
    vtkNew<vtkSMTransferFunctionManager>()->UpdateScalarBars(
        this->View, vtkSMTransferFunctionManager::HIDE_UNUSED_SCALAR_BARS);
    if (!this->IsFigure || !this->IsAlone) return;
    const Colour white = {1, 1, 1};
    Change(this->View, [&] {
      Property(this->View, "UseColorPaletteForBackground").Set(0);
      Property(this->View, "Background").Set(white.data(), 3);
      Property(this->View, "OrientationAxesVisibility").Set(0);
      Property(this->View, "UseFXAA").Set(1);
    });
  }

  Shading Choose(int port, bool isSea) const {
    vtkPVDataInformation *data = this->Load(port);
    const int on = port == BAROLAG_CHANNEL_CELLS ? vtkDataObject::CELL : vtkDataObject::POINT;
    const Range density = RangeOf(data, "density", on), inertia = RangeOf(data, "inertia", on);
    if (inertia[1] - inertia[0] > Noise * inertia[1])
      return {"inertia", "inertia", on, &Sequence, inertia, true};
    if (data->GetArrayInformation("velocity", on) && (this->IsLiquid || density[1] == 0)) {
      const std::vector<double> times = Property(this->Run, "TimestepValues").GetDoubleArray();
      const double duration = times.size() > 1 ? times.back() - times.front() : 1;
      const Range speed = {0, RangeOf(data, "velocity", on)[1]};
      return {"velocity",
              "speed",
              on,
              &Sequence,
              AboveNoise(speed, this->Domain.GetMaxLength() / duration),
              true};
    }
    if (isSea) {
      // The errors of a few cells on a shore can be ten times the waves, so a sea keeps its range.
      const auto [mean, deviation] = Ask<Range>(this->Run, "GetSurfaceMoments", port);
      const Range waves = {mean - 2 * deviation, mean + 2 * deviation};
      return {"surface", "surface", on, &Waves, AboveNoise(waves, density[1]), false};
    }
    const bool isWater = data->GetArrayInformation("bed", on);
    return {"density",
            isWater ? "depth" : "density",
            on,
            isWater ? &Water : &Sequence,
            AboveNoise(density, density[1]),
            true};
  }

  Display *ShowFluid(int port, bool isSea, const vtkBoundingBox &fluid) const {
    const bool hasSurface =
        this->IsLiquid && !this->IsFlat && this->Has(BAROLAG_CHANNEL_FREE_SURFACE) &&
        RangeOf(this->Load(BAROLAG_CHANNEL_FREE_SURFACE), "at_wall", vtkDataObject::POINT)[0] == 0;
    const int shown = hasSurface ? BAROLAG_CHANNEL_FREE_SURFACE : port;
    const Shading shading = this->Choose(shown, isSea);
    Display *display = this->Show(shown);
    if (Property(display, "LookupTable").GetAsProxy())
      display->SetScalarBarVisibility(this->View, false);
    Paint(display, shading);
    ShowLegend(display, this->View, shading.Title, this->IsFigure && this->IsAlone);
    const bool isCloud = !this->IsFlat && !this->IsLiquid && shown == BAROLAG_CHANNEL_FIELDS;
    if (isCloud) display->SetRepresentationType("Volume");
    Change(display, [&] {
      Light(display, this->IsFlat ? 1 : 0.25);
      Property(display, "Specular").Set(hasSurface ? 0.4 : 0);
      Property(display, "PointSize").Set(4);
      if (!isCloud) return;
      Property(display, "SelectMapper").Set("Resample To Image");
      Property(display, "ScalarOpacityUnitDistance").Set(fluid.GetMaxLength() / 4);
    });
    if (this->IsFigure) // so that the next filter takes what is seen
      this->Run->GetSessionProxyManager()
          ->GetSelectionModel("ActiveSources")
          ->SetCurrentProxy(this->Run->GetOutputPort(shown),
                            vtkSMProxySelectionModel::CLEAR_AND_SELECT);
    return display;
  }

  bool ShowMap() const {
    vtkPVDataInformation *data = this->Load(BAROLAG_CHANNEL_MAPS);
    const vtkBoundingBox stage(data->GetBounds());
    const Range depth = RangeOf(data, "max_depth", vtkDataObject::CELL);
    this->Clear();
    Display *display = this->Show(BAROLAG_CHANNEL_MAPS);
    vtkSMProxy *colours = Paint(display, {"max_depth", "", vtkDataObject::CELL, &Water,
                                          AboveNoise(depth, depth[1]), false});
    Change(colours, [&] { Property(colours, "NanColor").Set(Ground.back().data(), 3); });
    Change(display, [&] { Light(display, 1); });
    ShowLegend(display, this->View, "depth", this->IsAlone);
    if (this->IsAlone) LookDown(this->View, stage);
    return true;
  }

  void ShowTerrain(const Range &bed) const {
    Display *terrain = this->Show(BAROLAG_CHANNEL_TERRAIN);
    vtkSMProxy *colours = Paint(terrain, {"bed", "", vtkDataObject::POINT, &Ground, bed, true});
    Change(colours, [&] { Property(colours, "NumberOfTableValues").Set(HeightBands); });
    Change(terrain, [&] {
      Light(terrain, 1);
      this->Lift(terrain, -1);
    });
  }

  void ShowWalls() const {
    if (!this->Has(BAROLAG_CHANNEL_WALLS)) return;
    Display *walls = this->Show(BAROLAG_CHANNEL_WALLS);
    Paint(walls, this->IsFlat ? Ink : Colour{0.9, 0.91, 0.93});
    Change(walls, [&] {
      Light(walls, this->IsFlat ? 1 : 0.8);
      Property(walls, "Representation").Set(this->IsFlat ? "Surface" : "Surface With Edges");
      Property(walls, "EdgeColor").Set(Colour{0.55, 0.57, 0.6}.data(), 3);
      this->Lift(walls, this->IsFlat ? 1 : 0);
      Property(walls, "LineWidth").Set(1.5);
      Property(walls, "BackfaceRepresentation")
          .Set(this->IsFlat ? "Follow Frontface" : "Cull Frontface");
    });
  }

  // Flat pictures are drawn in layers.
  void Lift(Display *display, int layer) const {
    const double shift[3] = {0, 0, 1e-3 * layer * this->Domain.GetMaxLength()};
    Property(display, TranslationProperty(display)).Set(shift, 3);
  }

  // With an ambient share of 1, the colours are exactly those of the legend.
  static void Light(Display *display, double ambient) {
    Property(display, "Ambient").Set(ambient);
    Property(display, "Diffuse").Set(1 - ambient);
  }

  static void DrawEdges(Display *cells, bool drawn) {
    const double black[3] = {0, 0, 0};
    Change(cells, [&] {
      Property(cells, "Representation").Set(drawn ? "Surface With Edges" : "Surface");
      Property(cells, "EdgeColor").Set(black, 3);
      FadeEdges<Property>(cells, EdgeOpacity);
    });
  }

  vtkSMSourceProxy *const Run;
  vtkSMRenderViewProxy *const View;
  const bool IsFigure, IsAlone;
  vtkNew<vtkSMParaViewPipelineControllerWithRendering> Controller;
  vtkBoundingBox Domain;
  bool IsFlat = true, IsLiquid = false;
};

} // namespace

bool ShowsCells(vtkSMRenderViewProxy *view, vtkSMSourceProxy *run) {
  vtkSMProxy *cells = view->FindRepresentation(run, BAROLAG_CHANNEL_CELLS);
  return cells && Property(cells, "Visibility").GetAsInt();
}

bool ShowsOtherData(vtkSMRenderViewProxy *view, vtkSMSourceProxy *run) {
  const Property displays(view, "Representations");
  for (unsigned int i = 0; i < displays.GetNumberOfElements(); i++) {
    auto *display = Display::SafeDownCast(displays.GetAsProxy(i));
    if (display && Property(display, "Visibility").GetAsInt() &&
        Property(display, "Input").GetAsProxy() != run)
      return true;
  }
  return false;
}

bool ComposeFirstPicture(vtkSMSourceProxy *run, vtkSMRenderViewProxy *view, Look look,
                         bool &isStaged) {
  return Picture(run, view, look).Compose(isStaged);
}

} // namespace barolag
