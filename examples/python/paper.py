"""The three tables and four figures of Gallouet, Merigot and Natale, "Convergence of a Lagrangian
discretization for barotropic fluids and porous media flow".

usage: python3 paper.py [FOLDER [N ...]]
"""
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from os import cpu_count
from pathlib import Path
from typing import Any, Callable
from warnings import simplefilter

import numpy as np
from matplotlib.figure import Figure

import barolag

ENERGY = 16 * np.pi / 3**7  # 16 pi C^6 / 3, with C = 1/3
MOUND = "max(0, 4/9 - x^2 - y^2)"


@dataclass
class Test:
    name: str
    case: dict[str, Any]
    flow: Any  # the matrix that takes the first positions to the last
    kinetic: Callable[[Any], Any]
    internal: Callable[[Any], Any]


def stretch_squared(t: Any) -> Any:
    return 1 + 2 * t + 5 * t**2


TESTS = [
    Test("porous", {"model.flow": "gradient", "initial.density": MOUND, "time.start": 1 / 16},
         2 * np.eye(2), lambda t: 0 * t, lambda t: ENERGY / np.sqrt(t)),
    Test("expansion", {"initial.density": MOUND, "initial.velocity_x": "x",
                       "initial.velocity_y": "y", "time.end": 0.6},
         2 * np.eye(2), lambda t: ENERGY * (5 - 4 / stretch_squared(t)),
         lambda t: 4 * ENERGY / stretch_squared(t)),
    Test("rotation", {"initial.density": "max(0, 1/9 - (x^2 + y^2)/16)", "initial.velocity_x": "y",
                      "initial.velocity_y": "-x", "model.potential": "5/8*(x^2 + y^2)"},
         np.array([[np.cos(1), -np.sin(1)], [np.sin(1), np.cos(1)]]),
         lambda t: 4 * ENERGY + 0 * t, lambda t: ENERGY + 0 * t),
]


def start(test: Test, count: int) -> barolag.Simulation:
    return barolag.Simulation(test.case, {
        "domain.box": [-2, 2, -2, 2], "initial.particles": count, "output.frames": 0,
        "scheme": {"integrator": "brenier", "epsilon": count**-0.5, "time_step": 1 / count}},
        threads=1, progress=False)


def solve(test: Test, count: int) -> tuple[float, Any]:
    """The error of the flow, and the time and the two energies at each step."""
    run = start(test, count)
    exact = run.particles["position"] @ test.flow
    history = []
    while True:
        history.append([run.value(name) for name in ("time", "kinetic_energy", "internal_energy")])
        if run.time == run.value("time.end"):
            break
        run.step()
    miss = run.particles["position"] - exact
    return np.sqrt(run.particles["mass"] @ (miss**2).sum(axis=1)), np.transpose(history)


def print_table(test: Test, sizes: list[int], results: list[tuple[float, Any]]) -> None:
    errors = np.array([[flow, abs(kinetic + internal - test.kinetic(t) - test.internal(t))[-1]]
                       for flow, (t, kinetic, internal) in results])
    rates = -2 * np.diff(np.log(errors), axis=0) / np.diff(np.log(sizes))[:, np.newaxis]
    print(f"\n{test.name}\n{'1/sqrt(N)':>9}{'dX':>10}{'rate':>6}{'dE':>10}{'rate':>6}")
    for row, count in enumerate(sizes):
        print(f"{count**-0.5:9.2e}" + "".join(
            f"{errors[row, k]:10.2e}" + (f"{rates[row - 1, k]:6.2f}" if row else f"{'-':>6}")
            for k in range(2)))


def draw_energies(test: Test, sizes: list[int], results: list[tuple[float, Any]]) -> Figure:
    shares = {"kinetic + internal": (1, 1), "kinetic": (1, 0), "internal": (0, 1)}
    names = ["internal"] if test.name == "porous" else list(shares)
    figure = Figure((4 * len(names), 3.4), layout="constrained")
    for name, ax in zip(names, figure.subplots(1, len(names), squeeze=False)[0]):
        a, b = shares[name]
        for count, (_, (t, kinetic, internal)) in zip(sizes, results):
            ax.plot(t, a * kinetic + b * internal, label=f"N = {count}")
        ax.plot(t, a * test.kinetic(t) + b * test.internal(t), "k--", label="exact")
        ax.set(xlabel="t", title=f"{test.name}: {name} energy")
    ax.legend()
    return figure


def draw_mound() -> Figure:
    run = start(TESTS[0], 576)
    figure = Figure((12, 6.4), layout="compressed")
    for time, (upper, lower) in zip([1 / 16, 1 / 2, 1], figure.subplots(2, 3).T):
        run.advance(time)
        run.density.plot(ax=upper, vmin=0, vmax=0.45).set_title(f"t = {time}")
        run.cells.plot("weight", ax=lower)
        for ax in upper, lower:
            ax.set(xlim=(-1.5, 1.5), ylim=(-1.5, 1.5))
    return figure


def main(folder: Path, sizes: list[int]) -> None:
    simplefilter("ignore", barolag.AccuracyWarning)  # the small sizes are coarse on purpose
    folder.mkdir(parents=True, exist_ok=True)
    # The solver releases Python's lock, so threads run side by side.
    with ThreadPoolExecutor(cpu_count()) as pool:
        runs = [[pool.submit(solve, test, count) for count in sizes] for test in TESTS]
        draw_mound().savefig(folder / "porous_cells.png")
        for test, futures in zip(TESTS, runs):
            results = [future.result() for future in futures]
            print_table(test, sizes, results)
            draw_energies(test, sizes, results).savefig(folder / f"{test.name}_energy.png")
    print(f"\nThe figures are in {folder}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else "paper_results"),
         [int(word) for word in sys.argv[2:]] or [64, 256, 1024, 4096])
