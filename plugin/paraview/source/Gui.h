// What the plugin can know of ParaView's GUI, and do to it, without Qt.
#ifndef BAROLAG_GUI_H
#define BAROLAG_GUI_H

#include <memory>

class vtkSMProxy;

namespace barolag {

class EscapeKey;

// Whether the present call comes from a click, such as Apply, and not from a script or a state.
bool IsByHand();

// Null unless this process has a GUI.
vtkSMProxy *AnimationScene();

// Null without a GUI. While an animation plays it is always the same, so that a key counts even
// between two frames.
std::shared_ptr<EscapeKey> ListenForEscape();

} // namespace barolag

#endif
