"""Drives the real GUI: the menu, presets, edits, Apply, time steps, Reset, Esc, and a trace."""
import json
import re

import numpy as np

import harness

WINDOW = "pqClientMainWindow"
PANEL = (f"{WINDOW}/propertiesDock/propertiesPanel/scrollArea/qt_scrollarea_viewport/"
         "scrollAreaWidgetContents/PropertiesFrame/ProxyPanel")

NOTES = """
import builtins, json, subprocess
from paraview import simple, smtrace
from vtkmodules.util.numpy_support import vtk_to_numpy
notes = {}
def note(name):
    source, view = simple.GetActiveSource(), simple.GetActiveView()
    shown = [item for item in view.Representations if hasattr(item, 'Input') and item.Visibility]
    particles = source.GetClientSideObject().GetOutputDataObject(1)
    points = vtk_to_numpy(particles.GetPoints().GetData()) if particles.GetPoints() else None
    notes[name] = {'time': view.ViewTime, 'mode': view.InteractionMode.GetData(),
                   'centre': list(view.CameraFocalPoint),
                   'range': shown[0].LookupTable.RGBPoints[::4],
                   'shown': sorted((item.Input.Port, *item.ColorArrayName) for item in shown),
                   'x': [] if points is None else points[:, 0].tolist()}
    simple.SaveScreenshot(name + '.png', view)
    with open('notes.json', 'w') as file:
        json.dump(notes, file)
def stop_trace():
    with open('trace.py', 'w') as file:
        file.write(smtrace.stop_trace())
def press_escape_after(time):
    subprocess.run('xdotool search --onlyvisible --name ^ParaView windowfocus --sync'.split())
    algorithm = simple.GetActiveSource().GetClientSideObject()
    def press(*event):
        if simple.GetActiveView().ViewTime > time:
            algorithm.RemoveObserver(observer)
            notes['progress'] = algorithm.GetProgressText()
            subprocess.run('xdotool key Escape'.split())
    observer = algorithm.AddObserver('ProgressEvent', press)
def script_another():
    simple.Render()  # the first one resets the camera
    simple.HideAll()
    simple.Show(simple.BarolagSimulation(Preset='lake', Particles=100))
    simple.GetActiveView().CameraFocalPoint = [1, 2, 3]
    simple.Render()
for function in note, stop_trace, press_escape_after, script_another:
    setattr(builtins, function.__name__, function)
smtrace.start_trace()
"""

REPLAY = """
source = GetActiveSource()
source.UpdatePipeline(1)
print('replayed', source.GetClientSideObject().GetOutputDataObject(1).GetPoint(7)[0])
"""


class Gui(harness.Test):
    def check_pictures(self, notes):
        cells, terrain = [0, "CELLS", "density"], [3, "POINTS", "bed"]
        sea, walls = [0, "CELLS", "surface"], [8, None, ""]
        for name, shown, centre in (("first", [cells, walls], [3, 1.5, 0]),
                                    ("sea", [sea, terrain, walls], [37.5, 0.5, 0]),
                                    ("valley", [cells, terrain, walls], [501000, 5000500, 0])):
            with self.subTest(name):
                self.assertEqual((notes[name]["time"], notes[name]["mode"]), (0, "2D"))
                self.assertEqual(notes[name]["shown"], shown)
                np.testing.assert_allclose(notes[name]["centre"], centre, atol=1e-6)
        self.assert_picture(self.folder / "valley.png", coverage=0.2)  # the water alone has 0.02
        self.assertTrue(0.01 < notes["sea"]["range"][-1] < 0.02)  # the wave is 0.019 high
        self.assertEqual([notes["solid"][key] for key in ("time", "mode", "shown")],
                         [0, "3D", [cells, walls]])
        self.assertLess(notes["solid"]["range"][-1], 1)  # the flood was 30 deep
        self.assertEqual(notes["script"]["centre"], [1, 2, 3])
        self.assertEqual(notes["script"]["shown"], [cells])

    @harness.thorough
    def test_a_first_session(self):
        cases = harness.EXAMPLES / "cases"
        particles = re.search(r"particles = (\d+)", (cases / "pillars.ini").read_text())[1]
        events = (harness.HERE / "gui_events.xml").read_text().format(
            window=WINDOW, panel=PANEL, particles=particles,
            apply=f"{WINDOW}/propertiesDock/propertiesPanel/Accept",
            shell=f"{WINDOW}/pythonShellDock/pythonShell/consoleWidget")
        with harness.display() as display:
            self.call("paraview", "--dr", f"--script={self.write('notes.py', NOTES)}",
                      f"--test-script={self.write('events.xml', events)}", "--exit",
                      DISPLAY=display, XDG_RUNTIME_DIR=self.folder)
            trace = self.write("replay.py", (self.folder / "trace.py").read_text() + REPLAY)
            replayed = self.call("pvpython", "--dr", trace, DISPLAY=display)

        notes = json.loads((self.folder / "notes.json").read_text())
        self.assertEqual(len(notes["first"]["x"]), int(particles))
        self.assert_picture(self.folder / "first.png")
        self.assertAlmostEqual(notes["second frame"]["time"], 1 / 16 + 15 / 16 / 50)
        for key in "time", "x":
            self.assertEqual(notes["second frame again"][key], notes["second frame"][key])
        self.check_pictures(notes)
        self.assertIn("Esc", notes["progress"])
        self.assertEqual((notes["aborted"]["time"], notes["aborted"]["x"]), (12, []))
        self.assertEqual((notes["resumed"]["time"], len(notes["resumed"]["x"])), (16, 500))

        self.run_case(cases / "porous.ini",
                      settings=["initial.particles=300", "output.channels=particles"])
        final = harness.table(self.folder / "out/final.csv")["x"]
        self.assertEqual(notes["last frame"]["x"], final)
        # After a preset, the trace lists even the fields that it did not change.
        self.assertRegex(trace.read_text().split("'porous'")[1], r"Seed ?= ?0")
        self.assertIn(f"replayed {final[7]!r}", replayed)


harness.main()
