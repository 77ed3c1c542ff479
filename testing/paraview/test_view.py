"""barolag view"""
import json
import os
import shutil

import harness

# ParaView runs only one script, so this one runs that of the command, and then looks.
WRAPPER = """#!/bin/sh
cat "$2" look.py > both.py
exec {paraview} --dr --script both.py --exit
"""
LOOK = """
import json
shown = [display.Input.GetXMLName() for display in simple.GetActiveView().Representations
         if display.Visibility and display.GetProperty('Input')]
with open('seen.json', 'w') as file:
    json.dump([shown, list(simple.GetAnimationScene().TimeKeeper.TimestepValues)], file)
"""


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
    def test_the_gui_shows_the_run(self):
        self.run_case(harness.FLAT, output="it's a run")
        self.write("look.py", LOOK)
        self.write("paraview", WRAPPER.format(paraview=shutil.which("paraview"))).chmod(0o755)
        with harness.display() as name:
            self.view("it's a run", status=0, DISPLAY=name,
                      PATH=f"{self.folder}:{os.environ['PATH']}")
        shown, times = json.loads((self.folder / "seen.json").read_text())
        self.assertEqual(set(shown), {"BarolagResultsReader"})
        self.assertEqual(times, [0, 0.02, 0.04])


harness.main()
