// A telling picture of a run that is new to a view.
#ifndef BAROLAG_FIRST_PICTURE_H
#define BAROLAG_FIRST_PICTURE_H

class vtkSMRenderViewProxy;
class vtkSMSourceProxy;

namespace barolag {

enum class Look {
  Cells, // of the method at work
  Figure // of smooth fields, on white
};

// ParaView shows them when it is given a run.
bool ShowsCells(vtkSMRenderViewProxy *view, vtkSMSourceProxy *run);
bool ShowsOtherData(vtkSMRenderViewProxy *view, vtkSMSourceProxy *run);

// Colours the fluid, and shows its terrain and walls. Unless the view shows other data too, it also
// sets the camera. Returns false if there is no fluid to colour yet. A run that is still dry gets
// only its stage, once, which `isStaged` remembers.
bool ComposeFirstPicture(vtkSMSourceProxy *run, vtkSMRenderViewProxy *view, Look look,
                         bool &isStaged);

} // namespace barolag

#endif
