"""Plots error against time for Barenblatt's solution, until its radius has doubled.

    python3 -m venv /tmp/peer && /tmp/peer/bin/pip install fipy matplotlib
    PYTHONPATH=build/lib/barolag/python /tmp/peer/bin/python testing/benchmark/diffusion.py

All run on one thread. A time includes the set-up, but not the start of the process.
"""
import functools
import subprocess
import time
from pathlib import Path

import fipy
import matplotlib.pyplot as plt
import numpy as np

import barolag

ROOT = Path(__file__).resolve().parents[2]
LONGEST, GOAL = 3, 1e-3  # each code is refined until it takes so long, or is twice this good


def exact(m, points, when):
    squared_radius = when**(1 / m)
    base = (m - 1) / (4 * m * m) * (1 - (points**2).sum(axis=1) / squared_radius)
    return np.maximum(0, base)**(1 / (m - 1)) / squared_radius


def ours(scheme, m, side):
    start = time.perf_counter()
    run = barolag.Simulation({
        "model.flow": "gradient", "model.exponent": m, "domain.box": [-2.2, 2.2] * 2,
        "initial.density": f"max(0, {(m - 1) / (4 * m * m)}*(1 - x^2 - y^2))^{1 / (m - 1)}",
        "initial.particles": side * side, "scheme.integrator": scheme, "time.start": 1,
        "time.end": 4**m, "output.frames": 0}, threads=1, progress=False)
    run.advance()
    seconds, found = time.perf_counter() - start, run.particles
    miss = found["mass"] - found["volume"] * exact(m, found["barycenter"], 4**m)
    return abs(miss).sum() / found["mass"].sum(), seconds


def differences(m, side):
    program = ROOT / "build" / "bin" / "barolag-benchmark-differences"
    return tuple(map(float, subprocess.check_output([program, str(m), str(side)]).split()))


def with_fipy(m, side):
    """Backward Euler, with as many steps as cells along a side, and three sweeps in each."""
    start = time.perf_counter()
    mesh = fipy.Grid2D(nx=side, ny=side, dx=4.4 / side, dy=4.4 / side)
    centres = mesh.cellCenters.value.T - 2.2
    density = fipy.CellVariable(mesh, value=exact(m, centres, 1), hasOld=True)
    equation = fipy.TransientTerm() == fipy.DiffusionTerm(
        (m * abs(density)**(m - 1)).arithmeticFaceValue)
    for step in np.diff(np.geomspace(1, 4**m, side + 1)):
        density.updateOld()
        for _ in range(3):
            equation.sweep(density, dt=step, solver=fipy.LinearPCGSolver(tolerance=1e-10))
    miss = abs(density.value - exact(m, centres, 4**m))
    return miss.sum() / density.value.sum(), time.perf_counter() - start


def refine(runner, m):
    results, side = [], 22
    while not results or results[-1][1] < LONGEST and results[-1][0] > GOAL / 2:
        first = runner(m, round(side))
        results.append(min([first] + [runner(m, round(side)) for _ in range(4 * (first[1] < 0.3))]))
        side *= 2**0.5
    return np.array(results).T


def main():
    figure, panels = plt.subplots(1, 3, figsize=(11, 3.8), layout="constrained", sharey=True)
    for m, panel in zip((1.2, 2, 8), panels):
        for code, runner in (("Particles", functools.partial(ours, "corrected")),
                             ("Finite volumes", functools.partial(ours, "finite-volume")),
                             ("Explicit differences in C", differences),
                             (f"FiPy {fipy.__version__}", with_fipy)):
            errors, seconds = refine(runner, m)
            at_goal = np.exp(np.interp(-np.log(GOAL), -np.log(np.minimum.accumulate(errors)),
                                       np.log(seconds)))
            print(f"m = {m}, {code}:", f"{GOAL:.1%} in {at_goal:.2g} s" if errors.min() <= GOAL
                  else f"only {errors[-1]:.2%} in {seconds[-1]:.2g} s", flush=True)
            panel.loglog(seconds, 100 * errors, "o-", label=code, markersize=4)
        panel.axhline(100 * GOAL, color="grey", linestyle="--")
        panel.set(title=f"m = {m}", xlabel="seconds")
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("density error, %")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.savefig(ROOT / "doc" / "images" / "diffusion.png", dpi=90)


if __name__ == "__main__":
    main()
