// The client's side of a simulation: fills its properties from the chosen preset, a case file among
// the examples, or else with the solver's defaults.
//
// A property's key is its initial_string. Such properties have no default in the XML, so traces and
// Python states list them all, and restore them whatever the preset says.
#ifndef vtkSMBarolagSettingsProxy_h
#define vtkSMBarolagSettingsProxy_h

#include <map>
#include <string>

#include "vtkSMBarolagRunProxy.h"

class BAROLAGFILTERS_EXPORT vtkSMBarolagSettingsProxy : public vtkSMBarolagRunProxy {
public:
  static vtkSMBarolagSettingsProxy *New();
  vtkTypeMacro(vtkSMBarolagSettingsProxy, vtkSMBarolagRunProxy);

  // Keeps TimestepValues current, which Python would otherwise leave as they were.
  void UpdateVTKObjects() override;
  void ResetPropertiesToDefault(ResetPropertiesMode mode) override;
  // These bring every property with them, which the preset must not overwrite.
  int LoadXMLState(vtkPVXMLElement *element, vtkSMProxyLocator *locator) override;
  void LoadState(const vtkSMMessage *message, vtkSMProxyLocator *locator) override;
  using Superclass::Copy;
  void Copy(vtkSMProxy *source, const char *exceptionClass, int flag) override;

protected:
  int ReadXMLAttributes(vtkSMSessionProxyManager *manager, vtkPVXMLElement *element) override;

private:
  std::string Preset(bool unapplied);
  void Fill(const std::string &preset, bool unapplied);
  void OnPresetApplied();
  void OnPresetChosen();

  std::map<std::string, std::string> Keys; // by property name
  std::string Shown;                       // the preset that the panel's fields came from
  bool Restoring = false;
};

#endif
