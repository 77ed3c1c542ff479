"""barolag view, and the first picture of a saved run in the real GUI."""
import json
import os
import shutil

import harness

# ParaView runs only one script, so this one runs that of the command, and then defines note().
WRAPPER = """#!/bin/sh
cat "$2" notes.py > both.py
exec {paraview} --dr --script both.py --test-script=events.xml --exit
"""
NOTES = """
import builtins, json, subprocess, sys
notes = {{}}
def note(name):
    view = simple.GetActiveView()
    shown = {{item.Input.SMProxy.GetOutputPortName(item.Input.Port): item
             for item in view.Representations if item.Visibility and item.GetProperty('Input')}}
    notes[name] = {{'time': view.ViewTime, 'shown': sorted(shown), 'colours': {{
        item.ColorArrayName[1]: item.LookupTable.RGBPoints[::4]
        for item in shown.values() if item.ColorArrayName[1]}}}}
    simple.SaveScreenshot(name + '.png', view)
    with open('notes.json', 'w') as file:
        json.dump(notes, file)
def go_on():
    subprocess.run([{command!r}, 'run', 'shore.ini', '--output', "it's a run", '--resume',
                    '--set', 'time.end=0.3', '--set', 'output.frames=3'], check=True)
builtins.note, builtins.go_on = note, go_on
sys.excepthook = lambda *fault: print('ERR', fault, file=sys.__stderr__, flush=True)
"""
TANK = """
[model]
max_density = 1
potential = y
[domain]
box = 0 2 0 1 0 1
[initial]
density = x < 1 && y < 0.5
particles = 200
[time]
end = 0.2
[output]
frames = 2
"""
STILL = """
[domain]
box = 0 1 0 1
[initial]
density = 3
particles = 100
[time]
end = 0
[output]
channels = cells
"""
WINDOW = "pqClientMainWindow"


def event(target, command, arguments=""):
    return f'<pqevent object="{WINDOW}{target}" command="{command}" arguments="{arguments}"/>'


def python(line):
    return event("/pythonShellDock/pythonShell/consoleWidget", "executeCommand", line)


def open_by_hand(folder):
    return [python("ResetSession()"), event("/menubar", "activate", "menu_File"),
            event("/menubar/menu_File", "activate", "actionFileOpen"),
            event("/FileOpenDialog", "filesSelected", folder / "results.barolag"),
            event("/propertiesDock/propertiesPanel/Accept", "activate"),
            event("", "pause", 500), python(f"note('{folder.name}')")]


class View(harness.Test):
    def view(self, *words, status, **variables):
        return self.call(harness.COMMAND, "view", *words, status=status, WAYLAND_DISPLAY=None,
                         QT_QPA_PLATFORM=None, PV_PLUGIN_PATH=None, **variables)

    def test_each_obstacle_is_named(self):
        self.run_case(harness.FLAT)
        self.assertIn("takes one argument", self.view(status=2))
        self.assertIn("cannot open lost: No such file", self.view("lost", status=2))
        self.assertIn(". holds no results", self.view(".", status=2))
        self.assertIn("case.ini is neither", self.view("case.ini", status=2))
        self.assertIn("DISPLAY is not set", self.view("out", status=1))
        self.assertIn("cannot start paraview: No such file",
                      self.view("out/results.barolag", status=1, DISPLAY="unused", PATH="lost"))

    @harness.thorough
    def test_the_gui_shows_runs_and_follows_one(self):
        self.run_case(self.write("shore.ini", harness.SHORE), output="it's a run")
        self.run_case(TANK, output="tank")
        self.run_case(STILL, output="still")
        self.write("notes.py", NOTES.format(command=str(harness.COMMAND)))
        events = [python("note('shore')"), python("go_on()"), event("", "pause", 4000),
                  python("note('later')"), *open_by_hand(self.folder / "tank"),
                  *open_by_hand(self.folder / "still")]
        self.write("events.xml", f"<pqevents>{''.join(events)}</pqevents>")
        self.write("paraview", WRAPPER.format(paraview=shutil.which("paraview"))).chmod(0o755)
        with harness.display() as name:
            log = self.view("it's a run", status=0, DISPLAY=name, XDG_RUNTIME_DIR=self.folder,
                            PATH=f"{self.folder}:{os.environ['PATH']}")
        self.assertNotIn("ERR", log)
        notes = json.loads((self.folder / "notes.json").read_text())
        for name, time, shown, arrays in (
                ("shore", 0.1, ["fields", "terrain", "walls"], {"density", "bed"}),
                ("later", 0.3, ["fields", "terrain", "walls"], {"density", "bed"}),
                ("tank", 0.1, ["free_surface", "walls"], {"velocity"}),
                ("still", 0, ["cells"], {"density"})):
            with self.subTest(name):
                self.assertAlmostEqual(notes[name]["time"], time)
                self.assertEqual(notes[name]["shown"], shown)
                self.assertEqual(set(notes[name]["colours"]), arrays)
                self.assert_picture(self.folder / f"{name}.png")
        self.assert_close(notes["shore"]["colours"]["density"][-1], 0.25, 0.05)
        low, *_, high = notes["still"]["colours"]["density"]
        self.assertTrue(low < 2.999 and high > 3.001, (low, high))


harness.main()
