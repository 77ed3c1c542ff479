#include "Paint.h"

#include <vtkNew.h>
#include <vtkSMPVRepresentationProxy.h>
#include <vtkSMPropertyHelper.h>
#include <vtkSMTransferFunctionManager.h>
#include <vtkSMTransferFunctionProxy.h>

namespace barolag {

using Property = vtkSMPropertyHelper;

const Palette Water = {{0.72, 0.9, 0.97}, {0.2, 0.55, 0.84}, {0.02, 0.15, 0.45}};
const Palette Waves = {{0.13, 0.3, 0.65}, {0.9, 0.92, 0.94}, {0.7, 0.1, 0.13}};
const Palette Ground = {{0.5, 0.6, 0.4}, {0.78, 0.76, 0.56}, {0.96, 0.93, 0.86}};
const Palette Sequence = {
    {0.17, 0.16, 0.48}, {0.15, 0.42, 0.66}, {0.15, 0.66, 0.62}, {0.55, 0.82, 0.4}, {1, 0.9, 0.3}};
const Colour Ink = {0.15, 0.17, 0.2};

vtkSMProxy *Paint(Display *display, const Shading &shading) {
  display->SetScalarColoring(shading.Array.c_str(), shading.Association);
  vtkSMProxy *colours = Property(display, "LookupTable").GetAsProxy();
  const auto [low, high] = shading.Values;
  std::vector<double> stops;
  const auto steps = static_cast<double>(shading.Colours->size() - 1);
  for (const Colour &colour : *shading.Colours) {
    stops.push_back(low + (high - low) * static_cast<double>(stops.size()) / 4 / steps);
    stops.insert(stops.end(), colour.begin(), colour.end());
  }
  using Modes = vtkSMTransferFunctionManager;
  Change(colours, [&] {
    Property(colours, "RGBPoints").Set(stops.data(), static_cast<unsigned int>(stops.size()));
    Property(colours, "ColorSpace").Set("Lab");
    Property(colours, "ScalarRangeInitialized").Set(1);
    Property(colours, "AutomaticRescaleRangeMode")
        .Set(shading.Grows ? Modes::GROW_ON_APPLY_AND_TIMESTEP : Modes::NEVER);
  });
  if (vtkSMProxy *opacity = Property(colours, "ScalarOpacityFunction").GetAsProxy())
    vtkSMTransferFunctionProxy::RescaleTransferFunction(opacity, low, high);
  return colours;
}

void Paint(Display *display, const Colour &colour) {
  display->SetScalarColoring(nullptr, 0);
  Change(display, [&] {
    for (const char *name : {"AmbientColor", "DiffuseColor"})
      Property(display, name).Set(colour.data(), 3);
  });
}

void ShowLegend(Display *display, vtkSMProxy *view, const std::string &title, bool onWhite) {
  display->SetScalarBarVisibility(view, true);
  vtkSMProxy *bar = vtkSMTransferFunctionProxy::FindScalarBarRepresentation(
      Property(display, "LookupTable").GetAsProxy(), view);
  if (!bar) return;
  Change(bar, [&] {
    Property(bar, "Title").Set(title.c_str());
    Property(bar, "ComponentTitle").Set("");
    if (!onWhite) return;
    for (const char *name : {"TitleColor", "LabelColor"}) Property(bar, name).Set(Ink.data(), 3);
    Property(bar, "HorizontalTitle").Set(1);
    Property(bar, "AddRangeLabels").Set(0);
    Property(bar, "WindowLocation").Set("Any Location");
    const double right[2] = {0.88, 0.25};
    Property(bar, "Position").Set(right, 2);
    Property(bar, "ScalarBarLength").Set(0.5);
  });
}

} // namespace barolag
