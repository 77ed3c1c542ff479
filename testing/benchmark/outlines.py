"""Times the start and the steps in domains of many walls.

usage: python3 testing/benchmark/outlines.py build/bin/barolag [NAME[:POINTS]]... [KEY=VALUE]...
Each shape is run with 10,000 and 100,000 points, or with 1000 and 10,000 houses, on one thread.
"""
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, Callable

import numpy as np

Ring = Any  # an array of points
SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
CASE = """[domain]
polygon_file = outline.csv
[initial]
density = 1 + 0.2*x
particles = 500
[output]
frames = 1
"""


def polar(radius: Ring) -> Ring:
    angle = np.arange(len(radius)) * 2 * np.pi / len(radius)
    return np.c_[radius * np.cos(angle), radius * np.sin(angle)]


def circle(count: int) -> list[Ring]:
    return [polar(np.ones(count))]


def island(count: int) -> list[Ring]:
    return [polar(np.ones(count // 2)), polar(np.full(count // 2, 0.4))]


def shore(count: int) -> list[Ring]:
    """Seven bays, and a noise as large as the spacing of the points."""
    turn = 2 * np.pi / count
    noise = np.random.default_rng(0).random(count)
    return [polar(1 + 0.1 * np.sin(7 * turn * np.arange(count)) + turn * noise)]


def fractal(count: int) -> list[Ring]:
    """A Koch island, whose longest edges are the first to be given a cape of random height."""
    random = np.random.default_rng(0)
    corner = np.exp(2j * np.pi * np.arange(3) / 3)
    while len(corner) + 3 <= count:
        edge = np.roll(corner, -1) - corner
        cape = 0.5 - 1j * random.uniform(0.15, 0.33, len(corner))
        finer = np.c_[corner, corner + edge / 3, corner + edge * cape, corner + 2 * edge / 3]
        is_kept = np.tile([True, False, False, False], (len(corner), 1))
        is_kept[np.argsort(-abs(edge))[:(count - len(corner)) // 3]] = True
        corner = finer[is_kept]
    return [np.c_[corner.real, corner.imag]]


def river(count: int) -> list[Ring]:
    """Twenty meanders, whose necks are as wide as the river."""
    heading = 1.9 * np.sin(np.linspace(0, 40 * np.pi, count // 2))
    middle = np.cumsum(np.exp(1j * heading)) * 20 / len(heading)
    across = 0.02j * np.exp(1j * heading)
    bank = np.r_[middle - across, (middle + across)[::-1]]
    return [np.c_[bank.real, bank.imag]]


def plots(count: int) -> tuple[Ring, int]:
    """The centres of the plots of a town with so many corners, and how many are along a side."""
    side = round(np.sqrt(count / 4))
    return (np.indices((side, side)).reshape(2, -1).T + 0.5) / side, side


def houses(count: int) -> list[Ring]:
    centres, side = plots(count)
    return [SQUARE, *(centre + 0.4 * (SQUARE - 0.5) / side for centre in centres)]


def town(count: int) -> list[Ring]:
    """Houses of any size and bearing, in no order. Some overlap, or cross the outline."""
    random = np.random.default_rng(0)
    centres, side = plots(count)
    rings = [SQUARE]
    for centre in random.permutation(centres):
        corner = ((SQUARE - 0.5) * random.uniform(0.2, 0.7, 2)) @ (1, 1j)
        corner *= np.exp(2j * np.pi * random.random())
        corner += random.uniform(-0.3, 0.3, 2) @ (1, 1j)
        rings.append(centre + np.c_[corner.real, corner.imag] / side)
    return rings


def blocks(count: int) -> list[Ring]:
    """Each four houses share their walls, round a courtyard."""
    centres, side = plots(count // 4)
    house = ((SQUARE * (2, 1) - 1.5) @ (1, 1j)) * np.exp(0.2j) * 0.22 / side
    turned = [np.c_[(house * 1j**k).real, (house * 1j**k).imag] for k in range(4)]
    return [SQUARE, *(centre + ring for centre in centres for ring in turned)]


SHAPES: dict[str, tuple[Callable[[int], list[Ring]], int]] = {
    **{shape.__name__: (shape, 100000) for shape in (circle, island, shore, fractal, river)},
    **{shape.__name__: (shape, 40000) for shape in (houses, town, blocks)}}


def write_case(folder: Path, rings: list[Ring]) -> None:
    rows = np.vstack([np.c_[ring, np.full(len(ring), k)] for k, ring in enumerate(rings)])
    np.savetxt(folder / "outline.csv", rows, "%.17g", ",", header="x,y,ring", comments="")
    (folder / "case.ini").write_text(CASE)


def run(command: str, folder: Path, settings: list[str]) -> tuple[float, float, int]:
    """The seconds of CPU, the peak of memory in MB, and the steps."""
    process = subprocess.Popen(
        [command, "run", folder / "case.ini", "--output", folder / "out", "--overwrite", "--quiet",
         "--threads", "1", *(f"--set={setting}" for setting in settings)],
        stderr=subprocess.PIPE, text=True)
    assert process.stderr
    message = process.stderr.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(message)
    steps = json.loads((folder / "out" / "summary.json").read_text())["steps"]
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000, steps


def main(command: str, words: list[str]) -> None:
    settings = [word for word in words if "=" in word]
    print("shape     points   start    step      MB")
    for word in [word for word in words if "=" not in word] or SHAPES:
        name, _, given = word.partition(":")
        shape, most = SHAPES[name]
        for count in [int(given)] if given else [most // 10, most]:
            with tempfile.TemporaryDirectory() as folder:
                write_case(Path(folder), shape(count))
                start, _, _ = run(command, Path(folder), [*settings, "time.end=0"])
                whole, peak, steps = run(command, Path(folder), ["time.end=0.2", *settings])
            print(f"{name:8} {count:7} {start:7.2f} {(whole - start) / steps:7.3f} {peak:7.0f}",
                  flush=True)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
