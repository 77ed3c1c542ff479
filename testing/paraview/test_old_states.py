"""States and a GUI trace that the release b4e5c75 wrote, under ParaView 5.11, still mean the same.

The files in old_states are as that release wrote them. expected.json has what describe() gave with
its plugin.
"""
import contextlib
import json
import re
import runpy

import numpy as np
from paraview import simple

import harness
from plugin_harness import PARTICLES, Test, output, places, values

FOLDER = harness.HERE / "old_states"
# What properties that the release lacked must be, for its results.
NEW = {"Placement": "auto", "Spacing": "1", "Manning": "0", "Coriolis": "0", "Source": "0",
       **{f"Boundary{axis}{end}": "wall" for axis in "XYZ" for end in ("Min", "Max")},
       "BoundaryEdges": "", "Gauges": "", "MapCell": "0.0", "WetDepth": "auto",
       "MaxDensity": "0.0", "Interaction": "", "Inertia": "1", "Tracers": "", "TimeOrigin": "",
       "Resize": "auto", "Culverts": "", "Mobility": "1", "Anisotropy": "", "Wells": "",
       "Sections": ""}
USUAL_CHANNELS = "cells particles density fields free_surface walls"
NEW_IN_DIAGRAMS = {"MassArray": "2;0;0;0;Automatic", "Smoothing": "1"}


def describe(source):
    """Its settings, and a sample of its last frame."""
    settings = {}
    for name in source.ListProperties():
        stored = source.GetProperty(name).SMProperty
        if name != "Input" and not stored.GetInformationOnly() and hasattr(stored, "GetElement"):
            items = map(stored.GetElement, range(stored.GetNumberOfElements()))
            settings[name] = ";".join(map(str, items))
    grid = output(source, PARTICLES, 1e3)
    sample = np.column_stack([places(grid)[:, :2], values(grid, "volume")])[::70]
    return {"settings": settings, "sample": sample.ravel().tolist()}


def load(file):
    simple.ResetSession()
    with contextlib.chdir(FOLDER):
        simple.LoadState(file) if file.endswith(".pvsm") else runpy.run_path(file)
        return {name: describe(source) for (name, _), source in simple.GetSources().items()
                if source.GetXMLName().startswith("Barolag")}


class OldStates(Test):
    def faults(self):
        """ParaView 6 gives notice of every script from an older version."""
        return re.sub(r".*WARN: Compatibility version is set to \(5, 11\).*\n+", "",
                      super().faults())

    def check(self, file, kind):
        expected, seen = json.loads((FOLDER / "expected.json").read_text())[kind], load(file)
        self.assertEqual(seen.keys(), expected.keys())
        for name, old in expected.items():
            with self.subTest(name):
                added = (NEW if "Integrator" in old["settings"] else
                         NEW_IN_DIAGRAMS if "WeightArray" in old["settings"] else {})
                if "BedArray" in old["settings"]:
                    added = {**added, "MobilityArray": "4;0;0;0;None"}
                if "CatalystEvery" in old["settings"]:
                    added = {**added, "CatalystUnit": "steps"}
                if kind == "trace" and "OutputChannels" in old["settings"]:
                    # It left them to the default, which has grown as in a case file.
                    added = {**added, "OutputChannels": USUAL_CHANNELS}
                self.assertEqual(seen[name]["settings"], {**old["settings"], **added})
                np.testing.assert_allclose(seen[name]["sample"], old["sample"], 1e-6, 1e-9)

    def test_a_state_file(self):
        self.check("state.pvsm", "state")

    def test_a_python_state(self):
        self.check("python_state.txt", "state")

    def test_a_trace_that_changes_presets(self):
        self.check("trace.txt", "trace")


harness.main()
