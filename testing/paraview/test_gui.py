"""Drives the real GUI: the menu, a preset, an edit, Apply, time steps, Reset, and a trace."""
import json
import re

import harness

WINDOW = "pqClientMainWindow"
PANEL = (f"{WINDOW}/propertiesDock/propertiesPanel/scrollArea/qt_scrollarea_viewport/"
         "scrollAreaWidgetContents/PropertiesFrame/ProxyPanel")

NOTES = """
import builtins, json
from paraview import simple, smtrace
from vtkmodules.util.numpy_support import vtk_to_numpy
notes = {}
def note(name):
    source, view = simple.GetActiveSource(), simple.GetActiveView()
    shown = [item for item in view.Representations if hasattr(item, 'Input') and item.Visibility]
    particles = source.GetClientSideObject().GetOutputDataObject(1)
    notes[name] = {'time': view.ViewTime,
                   'shown': [(item.Input.Port, *item.ColorArrayName) for item in shown],
                   'x': vtk_to_numpy(particles.GetPoints().GetData())[:, 0].tolist()}
    simple.SaveScreenshot(name + '.png', view)
    with open('notes.json', 'w') as file:
        json.dump(notes, file)
def stop_trace():
    with open('trace.py', 'w') as file:
        file.write(smtrace.stop_trace())
builtins.note, builtins.stop_trace = note, stop_trace
smtrace.start_trace()
"""

REPLAY = """
source = GetActiveSource()
source.UpdatePipeline(1)
print('replayed', source.GetClientSideObject().GetOutputDataObject(1).GetPoint(7)[0])
"""


class Gui(harness.Test):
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
        self.assertEqual(notes["first"]["shown"], [[0, "CELLS", "density"]])
        self.assertEqual(len(notes["first"]["x"]), int(particles))
        self.assert_picture(self.folder / "first.png")
        self.assertAlmostEqual(notes["second frame"]["time"], 1 / 16 + 15 / 16 / 50)
        self.assertEqual(notes["second frame again"], notes["second frame"])

        self.run_case(cases / "porous.ini",
                      settings=["initial.particles=300", "output.channels=particles"])
        final = harness.table(self.folder / "out/final.csv")["x"]
        self.assertEqual(notes["last frame"]["x"], final)
        self.assertIn(f"replayed {final[7]!r}", replayed)


harness.main()
