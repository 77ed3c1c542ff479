"""Catalyst Live. A viewer listens on every interface, so all of it runs in a network namespace."""
import json
import os
import subprocess
import sys
import time
import unittest

import harness

SCRIPT = harness.EXAMPLES / "catalyst" / "live.py"
ENDLESS = ["time.end=1e4", "output.frames=0", "checkpoint.seconds=0"]


def enter_namespace():
    for isolate in ["unshare", "--net"], ["unshare", "--map-root-user", "--net"]:
        trial = subprocess.run(isolate + ["ip", "link", "set", "lo", "up"], capture_output=True)
        if trial.returncode == 0:
            os.execvpe("unshare", isolate + [sys.executable, *sys.argv],
                       {**os.environ, "OWN_NETWORK": "1"})
    print("skipped: this machine allows no network namespace:", trial.stderr.decode())
    sys.exit(harness.SKIPPED)


class Live(harness.Test):
    def start_viewer(self, script, channels):
        viewer = subprocess.Popen(["pvpython", "--dr", script, *channels], cwd=self.folder,
                                  env=harness.environment({"PV_PLUGIN_PATH": None}))
        self.addCleanup(viewer.wait)
        self.addCleanup(viewer.kill)
        while not (self.folder / "listening").exists():
            self.assertIsNone(viewer.poll())
            time.sleep(0.05)
        return viewer

    def test_watch_steer_stop_and_resume(self, ranks=1, channels=("cells", "fields", "walls")):
        viewer = self.start_viewer(harness.HERE / "live_viewer.py", channels)
        log = self.run_case(harness.FLAT, SCRIPT, settings=ENDLESS, status=4, ranks=ranks)
        self.assertEqual(viewer.wait(60), 0)
        seen = json.loads((self.folder / "seen.json").read_text())
        for name in channels:
            self.assert_close(seen[name], 9 if name == "walls" else harness.FLAT_AREA,
                              1e-6 if name == "fields" else 1e-9)
        self.assertEqual(seen["tilt"], 0.5)
        self.assertEqual(seen["early_checkpoints"], [])
        self.assertRegex(seen["case"], r"friction = 3\b")
        self.assertRegex(log, r"model.friction.*3")
        self.assertRegex(log, r"steering was refused.*model.viscosity")

        before = harness.table(self.folder / "out/diagnostics.csv")
        self.call(harness.COMMAND, "run", "case.ini", "--output", "out", "--resume", "--set",
                  f"time.end={before['time'][-1] + 8}", "--set", "output.frames=0")
        after = harness.table(self.folder / "out/diagnostics.csv")
        self.assertGreater(after["potential_energy"][0], 1)
        self.assertEqual(after["potential_energy"][-1], 0)
        self.assertRegex((self.folder / "out/summary.json").read_text(), r'"model.friction": 3\b')

    @unittest.skipUnless(harness.HAS_MPI, "built without MPI")
    @harness.thorough
    def test_the_same_on_three_ranks(self):
        """With several sources, ParaView would mix up the pieces."""
        self.test_watch_steer_stop_and_resume(ranks=3, channels=["cells"])

    @harness.thorough
    def test_the_viewer_may_vanish(self):
        text = (harness.HERE / "live_viewer.py").read_text().split("seen = {")[0]
        viewer = self.start_viewer(self.write("viewer.py", text + "import os; os._exit(0)"),
                                   ["cells"])
        self.run_case(harness.FLAT, SCRIPT, settings=["time.end=10", "output.frames=0"])
        self.assertEqual(viewer.wait(60), 0)
        self.assertEqual(harness.table(self.folder / "out/diagnostics.csv")["time"][-1], 10)


if "OWN_NETWORK" not in os.environ:
    enter_namespace()
subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
harness.main()
