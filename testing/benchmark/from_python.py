"""Times barolag.project beside the same calls from C, on one thread: the best of nine tries each.

usage: PYTHONPATH=build/lib/barolag/python python3 testing/benchmark/from_python.py [N]
"""
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import barolag

PROGRAM = Path(__file__).resolve().parents[2] / "build/bin/barolag-benchmark-project"
OPTIONS = {"box": [-2, 2, -2, 2], "threads": 1, "progress": False}

count = int(sys.argv[1]) if sys.argv[1:] else 65536
blob = barolag.quantize("max(0, 1 - x^2 - y^2)", count, **OPTIONS)
numbers = np.pad(blob.position, [(0, 0), (0, 1)]).tobytes() + blob.mass.tobytes()


def timed_in_c():
    return subprocess.check_output([PROGRAM, str(count)], input=numbers).decode().split()[-2:]


def timed(points, weights=None):
    start = time.perf_counter()
    energy = barolag.project(points, blob.mass, 0.01, weights=weights, **OPTIONS).energy
    return time.perf_counter() - start, energy


earlier = barolag.project(blob.position * 0.999, blob.mass, 0.01, **OPTIONS).weight
tries = np.array([[timed_in_c(), timed(blob.position), timed(blob.position, earlier)]
                  for _ in range(9)], float)
assert (tries[:, 0, 1] == tries[:, 1, 1]).all(), "the energies differ"
for name, seconds in zip(["C", "Python", "Python, from earlier weights"], tries[..., 0].min(0)):
    print(f"{name:30}{seconds:.3f} s")
