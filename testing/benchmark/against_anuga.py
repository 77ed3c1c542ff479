"""Runs ANUGA beside Barolag on four shallow-water cases, and plots error against processor time.

    python3 -m venv /tmp/peer && /tmp/peer/bin/pip install anuga matplotlib
    /tmp/peer/bin/python testing/benchmark/against_anuga.py [PICTURE.png]

Both run on one thread, and write no frames. A time includes the set-up, but not Python's imports.
"""

import functools
import importlib
import os
import resource
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np

os.environ["OMP_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "verification"))
anuga, command, exact = map(importlib.import_module, ("anuga", "command", "exact"))

PARTICLES = (625, 2500, 10000, 40000)
TRIANGLES = (640, 2560, 10240, 40960)
# Short runs are repeated, and the least time counts.
LEAST_SECONDS = 2


class Case(NamedTuple):
    width: float
    height: float
    end: float
    in_bowl: bool


class Result(NamedTuple):
    count: int
    error: float
    seconds: float


CASES = {"ritter": Case(10, 1, 6, False), "stoker": Case(10, 1, 6, False),
         "thacker_planar": Case(4, 4, 6 * np.pi / np.sqrt(0.2 * exact.G), True),
         "thacker_radial": Case(4, 4, 6 * np.pi / np.sqrt(0.8 * exact.G), True)}


def run_anuga(name: str, triangles: int) -> Result:
    case, solution = CASES[name], exact.Solution(name)
    start = time.process_time()
    side = np.sqrt(4 * case.width * case.height / triangles)
    domain = anuga.rectangular_cross_domain(round(case.width / side), round(case.height / side),
                                            len1=case.width, len2=case.height)
    domain.set_flow_algorithm("DE1")
    domain.set_store(False)
    domain.g = exact.G
    centres = domain.centroid_coordinates
    bed = exact.bowl(centres) if case.in_bowl else np.zeros(len(centres))
    depth, velocity = solution.density(centres, 1e-12), solution.first_velocity(centres)
    for quantity, values in (("elevation", bed), ("stage", bed + depth), ("friction", 0 * bed),
                             ("xmomentum", depth * velocity[:, 0]),
                             ("ymomentum", depth * velocity[:, 1])):
        domain.set_quantity(quantity, values, location="centroids")
    wall = anuga.Reflective_boundary(domain)
    domain.set_boundary(dict.fromkeys(("left", "right", "top", "bottom"), wall))
    for _ in domain.evolve(yieldstep=case.end, finaltime=case.end):
        pass
    seconds = time.process_time() - start
    depth = domain.quantities["stage"].centroid_values - bed
    miss = abs(depth - solution.density(centres, case.end))
    return Result(len(centres), miss @ domain.areas / (depth @ domain.areas), seconds)


def seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run_barolag(scheme: str, name: str, particles: int) -> Result:
    start = seconds_of_children()
    run = command.Run(name, {"initial.particles": particles, "output.frames": 0,
                             "output.channels": "none", "scheme.integrator": scheme})
    return Result(particles, run.density_error(exact.Solution(name).density),
                  seconds_of_children() - start)


def quickest(runner: Any, name: str, count: int) -> Result:
    results = [runner(name, count)]
    while sum(result.seconds for result in results) < LEAST_SECONDS:
        results.append(runner(name, count))
    return min(results, key=lambda result: result.seconds)


def main() -> None:
    figure, panels = plt.subplots(2, 2, figsize=(9, 6.5), layout="constrained")
    for name, panel in zip(CASES, panels.flat):
        for code, runner, counts in (
                ("Particles", functools.partial(run_barolag, "corrected"), PARTICLES),
                ("Finite volumes", functools.partial(run_barolag, "finite-volume"), PARTICLES),
                (f"ANUGA {anuga.__version__}", run_anuga, TRIANGLES)):
            results = [quickest(runner, name, count) for count in counts]
            print(f"| `{name}` | {code} |",
                  " | ".join(f"{r.error:.2%} in {r.seconds:.2g} s" for r in results), "|",
                  flush=True)
            panel.loglog([r.seconds for r in results], [100 * r.error for r in results], "o-",
                         label=code)
        panel.set(title=name, xlabel="processor seconds", ylabel="depth error, %")
        panel.grid(which="both", alpha=0.3)
    panels[0, 0].legend()
    figure.savefig(sys.argv[1] if sys.argv[1:] else command.ROOT / "doc/images/against_anuga.png",
                   dpi=90)


if __name__ == "__main__":
    main()
