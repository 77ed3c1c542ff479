// The colours of a first picture.
#ifndef BAROLAG_PAINT_H
#define BAROLAG_PAINT_H

#include <array>
#include <string>
#include <vector>

#include <vtkSMProxy.h>
#include <vtkSMTrace.h>

class vtkSMPVRepresentationProxy;

namespace barolag {

using Display = vtkSMPVRepresentationProxy;
using Colour = std::array<double, 3>;
using Palette = std::vector<Colour>; // at even steps from the least value to the greatest
using Range = std::array<double, 2>;

extern const Palette Water, Waves, Ground, Sequence;
extern const Colour Ink;

// So that a trace records the change.
template <typename Work> void Change(vtkSMProxy *proxy, Work work) {
  SM_SCOPED_TRACE(PropertiesModified).arg(proxy);
  work();
  proxy->UpdateVTKObjects();
}

struct Shading {
  std::string Array, Title;
  int Association;
  const Palette *Colours;
  Range Values;
  bool Grows; // the range, as the run plays
};

// Returns the colour map.
vtkSMProxy *Paint(Display *display, const Shading &shading);
void Paint(Display *display, const Colour &colour);
// `onWhite` is for a view whose background is white, whatever ParaView's palette.
void ShowLegend(Display *display, vtkSMProxy *view, const std::string &title, bool onWhite);

} // namespace barolag

#endif
