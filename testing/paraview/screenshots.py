"""Takes the pictures of doc/tutorial.md from the real GUI.

usage: PV_PLUGIN_PATH=$PWD/build/lib/barolag/paraview
       xvfb-run -a -s "-noreset -screen 0 1152x762x24" python3 testing/paraview/screenshots.py
"""
import subprocess
import tempfile
from pathlib import Path

IMAGES = Path(__file__).resolve().parents[2] / "doc" / "images"
WINDOW = "pqClientMainWindow"
APPLY = f"{WINDOW}/propertiesDock/propertiesPanel/Accept"

HELPERS = f"""
import builtins
from paraview import simple
from PIL import ImageGrab
def grab(name):
    ImageGrab.grab().save({str(IMAGES)!r} + '/tutorial_' + name + '.png')
def go_to(time):
    simple.GetAnimationScene().AnimationTime = time
    simple.Render()
def lift():
    run = simple.GetActiveSource()
    simple.HideAll()
    points = simple.CellDatatoPointData(Input=run)
    surface = simple.WarpByScalar(Input=points, Scalars=['POINTS', 'surface'], ScaleFactor=2)
    simple.ColorBy(simple.Show(surface), ('POINTS', 'density'))
    view = simple.GetActiveView()
    view.InteractionMode, view.CameraParallelProjection = '3D', 0
    view.CameraPosition, view.CameraFocalPoint = [6.6, -4.4, 5], [3.1, 1.3, 0.1]
    view.CameraViewUp = [0, 0, 1]
    simple.Render()
builtins.grab, builtins.go_to, builtins.lift = grab, go_to, lift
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
    python("lift()"), grab("surface"),
]

with tempfile.TemporaryDirectory() as folder:
    helpers, events = Path(folder) / "helpers.py", Path(folder) / "events.xml"
    helpers.write_text(HELPERS)
    events.write_text(f"<pqevents>{''.join(EVENTS)}</pqevents>")
    subprocess.run(["paraview", "--dr", f"--script={helpers}", f"--test-script={events}", "--exit"],
                   check=True)
