// The client's side of a run. When one is made by hand, it gets its first picture as soon as a
// view is about to draw it. Scripts and saved states keep their own.
#ifndef vtkSMBarolagRunProxy_h
#define vtkSMBarolagRunProxy_h

#include "vtkSMBarolagProxy.h"
#include "vtkWeakPointer.h"

class vtkSMRenderViewProxy;

class BAROLAGFILTERS_EXPORT vtkSMBarolagRunProxy : public vtkSMBarolagProxy {
public:
  static vtkSMBarolagRunProxy *New();
  vtkTypeMacro(vtkSMBarolagRunProxy, vtkSMBarolagProxy);

  void UpdateVTKObjects() override;

protected:
  // For a run that Apply is turning into another: goes to its start, and composes its picture anew.
  void StartAfresh(double start);
  void AwaitPicture();
  // Returns false to be called again before the next render.
  virtual bool ComposePicture(vtkSMRenderViewProxy *view);
  // Null unless it is a render view.
  vtkSMRenderViewProxy *ActiveView();

  bool IsStaged = false;

private:
  void OnRender();

  vtkWeakPointer<vtkSMProxy> View; // set while a picture is awaited
  unsigned long Observer = 0;
  bool IsNew = true, IsComposing = false;
};

#endif
