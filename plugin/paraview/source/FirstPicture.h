// A telling picture of a run that is new to a view.
#ifndef BAROLAG_FIRST_PICTURE_H
#define BAROLAG_FIRST_PICTURE_H

class vtkSMRenderViewProxy;
class vtkSMSourceProxy;

namespace barolag {

// Colours the cells, and lays the terrain under them. Unless the view shows other data too, it
// also sets the camera. Does nothing, and returns false, while the view shows no cells of the run.
// A run that is still dry gets only its terrain and camera, once, which `isStaged` remembers.
bool ComposeFirstPicture(vtkSMSourceProxy *run, vtkSMRenderViewProxy *view, bool &isStaged);

} // namespace barolag

#endif
