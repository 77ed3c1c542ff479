// The client's side of the results reader, which follows a run that is still going.
#ifndef vtkSMBarolagResultsProxy_h
#define vtkSMBarolagResultsProxy_h

#include "vtkSMBarolagRunProxy.h"

class BAROLAGFILTERS_EXPORT vtkSMBarolagResultsProxy : public vtkSMBarolagRunProxy {
public:
  static vtkSMBarolagResultsProxy *New();
  vtkTypeMacro(vtkSMBarolagResultsProxy, vtkSMBarolagRunProxy);

  void UpdatePipelineInformation() override;
  // The GUI calls this when the reader says that it needs an update.
  void MarkModified(vtkSMProxy *modified) override;

protected:
  vtkSMBarolagResultsProxy();

  bool ComposePicture(vtkSMRenderViewProxy *view) override;

private:
  void OnCommand(vtkObject *, unsigned long, void *name);

  bool IsFollowing = false;
};

#endif
