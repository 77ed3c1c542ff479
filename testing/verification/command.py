"""Runs the command that $BAROLAG names, and reads what it writes."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "examples" / "cases"
BAROLAG = os.environ.get("BAROLAG", ROOT / "build" / "bin" / "barolag")
# CI sets this, for the checks that take long.
THOROUGH = bool(os.environ.get("BAROLAG_THOROUGH"))
thorough = unittest.skipUnless(THOROUGH, "set BAROLAG_THOROUGH=1")


def barolag(*arguments, status=0):
    done = subprocess.run([BAROLAG, *map(str, arguments)], capture_output=True, text=True)
    if done.returncode != status:
        raise AssertionError(f"status {done.returncode} of {arguments}\n{done.stdout}{done.stderr}")
    return done


def set_options(settings):
    return [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]


def vectors(table, prefix=""):
    names = [prefix + axis for axis in "xyz" if prefix + axis in table.dtype.names]
    return np.stack([table[name] for name in names], axis=1)


class Run:
    """The tables of `barolag run` on an example, or on the text of a case."""

    def __init__(self, case, settings=None):
        with tempfile.TemporaryDirectory() as name:
            folder, path = Path(name), CASES / f"{case}.ini"
            if "\n" in case:
                path = folder / "case.ini"
                path.write_text(case)
            results = folder / "results"
            barolag("run", path, "--output", results, "--quiet", "--threads", 1,
                    *set_options({"output.channels": "particles", **(settings or {})}))
            self.initial, self.final, self.diagnostics = (
                np.genfromtxt(results / f"{table}.csv", delimiter=",", names=True)
                for table in ("initial", "final", "diagnostics"))
            self.warnings = json.loads((results / "summary.json").read_text())["warnings"]
            self.gauges, self.sections, self.wells, self.boundaries = (
                np.genfromtxt(path, delimiter=",", names=True, encoding="ascii", dtype=types)
                if (path := results / f"{table}.csv").exists() else None
                for table, types in (("gauges", float), ("sections", float), ("wells", float),
                                     ("boundaries", (float, "U16", float, float))))

    def budget_error(self):
        table = self.diagnostics
        gap = table["mass"] - table["mass"][0] - table["mass_in"] + table["mass_out"]
        return abs(gap).max() / max(table["mass"].max(), table["mass_in"][-1])

    def density_error(self, density):
        exact = density(vectors(self.final, "barycenter_"), self.diagnostics["time"][-1])
        mass = self.final["mass"]
        return np.abs(mass - self.final["volume"] * exact).sum() / mass.sum()

    def flow_error(self, stretch):
        """The paper's, against a uniform dilation."""
        miss = vectors(self.final) - stretch * vectors(self.initial)
        return np.sqrt(self.final["mass"] @ (miss**2).sum(axis=1))


def verify(name, sizes, settings=None):
    """The first table of `barolag verify`, as rows of numbers with NaN for a dash."""
    text = barolag("verify", name, "--particles", ",".join(map(str, sizes)), "--threads", 1,
                   *set_options(settings or {})).stdout
    print(text)
    return np.genfromtxt(text.splitlines()[2:2 + len(sizes)], ndmin=2)


class CommandTest(unittest.TestCase):
    """Runs the case in TEXT again and again, into one folder."""

    TEXT = ""

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.case, self.out = Path(folder.name) / "case.ini", Path(folder.name) / "out"
        self.case.write_text(self.TEXT)

    def command(self, settings, *options, status=0):
        return barolag("run", self.case, "--output", self.out, *set_options(settings), *options,
                       status=status)
