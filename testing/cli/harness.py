"""Runs the command that $BAROLAG names in a temporary folder, and reads what it writes."""

import array
import base64
import csv
import io
import json
import os
import subprocess
import tempfile
import time
import unittest
import zlib
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parents[2]
BAROLAG = Path(os.environ.get("BAROLAG", ROOT / "build" / "bin" / "barolag")).resolve()
CHANNELS = ("cells", "particles", "density")

SLOSH = """\
[constants]
tilt = 0.5
[model]
gravity = 2
bed = tilt*x^2
[domain]
box = -1 1 0 1
[initial]
density = max(0, 0.4 + 0.2*x - bed)
particles = 60
[time]
end = 0.5
[output]
frames = 4
"""


def read_table(path):
    with open(path, newline="") as file:
        return [{name: float(text) for name, text in row.items()} for row in csv.DictReader(file)]


def read_vtu(path):
    """The arrays by name, after checking that the file is whole."""
    root = ElementTree.parse(path)
    arrays = {}
    for element in root.iterfind(".//*[@format='binary']"):
        text = element.text.strip()
        count, size, last = array.array("Q", base64.b64decode(text[:32]))
        split = -(-(24 + 8 * count) // 3) * 4
        packed = io.BytesIO(base64.b64decode(text[split:], validate=True))
        block = b"".join(zlib.decompress(packed.read(length))
                         for length in array.array("Q", base64.b64decode(text[:split]))[3:])
        assert len(block) == count * size - (-last % size), path
        code = {"Float64": "d", "Int64": "q", "Int32": "i", "UInt8": "B"}[element.get("type")]
        arrays[element.get("Name")] = array.array(code, block)
    arrays["case"] = bytes(arrays["case"]).decode()
    piece = root.find(".//Piece")
    assert len(arrays["Points"]) == 3 * int(piece.get("NumberOfPoints")), path
    assert len(arrays["types"]) == int(piece.get("NumberOfCells")), path
    return arrays


def read_series(path):
    """(time, file) for each frame."""
    return [(float(frame.get("timestep")), path.parent / frame.get("file"))
            for frame in ElementTree.parse(path).iter("DataSet")]


def contents(folder, but=()):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*")
            if path.is_file() and not path.name.startswith(but)}


def settings(**values):
    """settings(time__end=2) is --set time.end=2."""
    return [f"--set={name.replace('__', '.')}={value}" for name, value in values.items()]


class CommandTest(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.out = self.folder / "out"
        self.write("case.ini", SLOSH)

    def write(self, name, text):
        (self.folder / name).write_text(text)

    def barolag(self, *arguments, status=0, says=(), **options):
        done = subprocess.run([BAROLAG, *arguments], cwd=self.folder, capture_output=True,
                              text=True, errors="replace", timeout=600, **options)
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        for part in [says] if isinstance(says, str) else says:
            self.assertIn(part, done.stderr)
        return done

    @staticmethod
    def run_arguments(arguments, case="case.ini", output="out"):
        return ["run", case, "--output", output, "--threads", "1", *arguments]

    def run_case(self, *arguments, case="case.ini", output="out", **options):
        return self.barolag(*self.run_arguments(arguments, case, output), **options)

    def start(self, *arguments, **options):
        options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, **options}
        process = subprocess.Popen([BAROLAG, *self.run_arguments(arguments)], cwd=self.folder,
                                   **options)
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        return process

    def rows_written(self):
        try:
            return (self.out / "diagnostics.csv").read_bytes().count(b"\n") - 1
        except FileNotFoundError:
            return 0

    def wait_for_rows(self, process, rows):
        while self.rows_written() < rows:
            self.assertIsNone(process.poll(), "the run ended too early")
            time.sleep(0.001 if rows < 2000 else 0.1)

    def summary(self):
        return json.loads((self.out / "summary.json").read_text())
