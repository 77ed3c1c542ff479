"""Takes the pictures of doc/tutorials/paraview.md from the real GUI.

usage: PV_PLUGIN_PATH=$PWD/build/lib/barolag/paraview
       xvfb-run -a -s "-noreset -screen 0 1152x762x24" python3 testing/paraview/screenshots.py
"""
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
IMAGES = ROOT / "doc" / "images"
WINDOW = "pqClientMainWindow"
APPLY = f"{WINDOW}/propertiesDock/propertiesPanel/Accept"
PANEL = (f"{WINDOW}/propertiesDock/propertiesPanel/scrollArea/qt_scrollarea_viewport/"
         "scrollAreaWidgetContents/PropertiesFrame/ProxyPanel")

HELPERS = f"""
import builtins
from paraview import simple
from PIL import ImageGrab
def grab(name):
    ImageGrab.grab().save({str(IMAGES)!r} + '/tutorial_' + name + '.png')
def go_to(time):
    simple.GetAnimationScene().AnimationTime = time
builtins.grab, builtins.go_to = grab, go_to
"""


def event(target, command, arguments=""):
    return f'<pqevent object="{target}" command="{command}" arguments="{arguments}"/>'


def python(line):
    return event(f"{WINDOW}/pythonShellDock/pythonShell/consoleWidget", "executeCommand", line)


def grab(name):
    return event(WINDOW, "pause", 2000) + python(f"grab('{name}')")


EVENTS = [
    event(f"{WINDOW}/menubar", "activate", "menuSources"),
    event(f"{WINDOW}/menubar/menuSources/Barolag", "activate", "BarolagSimulation"),
    event(APPLY, "activate"), python("go_to(1.4)"), grab("cells"),
    event(f"{PANEL}/Preset/ComboBox", "activated", "flood"), event(APPLY, "activate"),
    event(f"{WINDOW}/menubar", "activate", "menu_File"),
    event(f"{WINDOW}/menubar/menu_File", "activate", "actionFileLoadServerState"),
    event(f"{WINDOW}/FileLoadServerStateDialog", "filesSelected",
          ROOT / "examples/paraview/relief.py"),
    python("go_to(140)"), grab("relief"),
]

with tempfile.TemporaryDirectory() as folder:
    helpers, events = Path(folder) / "helpers.py", Path(folder) / "events.xml"
    helpers.write_text(HELPERS)
    events.write_text(f"<pqevents>{''.join(EVENTS)}</pqevents>")
    subprocess.run(["paraview", "--dr", f"--script={helpers}", f"--test-script={events}", "--exit"],
                   check=True)
