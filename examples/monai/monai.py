"""Runs the Monai valley benchmark against the measurements. See doc/method/monai.md."""
import argparse
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import pyplot

import barolag
import tank

CASE = """\
[model]
gravity = 9.81
bed = -grid({bathymetry})

[domain]
box = 0 {length} 0 {width}

[boundary]
xmin = wave(series({wave}))

[initial]
density = max(0, -bed)
particles = {particles}
spacing = {spacing}

[time]
end = {end}

[output]
frames = 9
channels = particles
gauges = {gauges}
map_cell = 0.014
"""
# name: (the share of --particles, initial.spacing)
LAYOUTS = {"even": (1, "1"), "graded": (0.75, "max(0.3, min(1, (5.2 - x)/3))")}


def run(data: Path, folder: Path, layout: str, particles: int, threads: int) -> tank.Outcome:
    share, spacing = LAYOUTS[layout]
    particles = round(share * particles)
    case, output = folder / f"{layout}.ini", folder / f"{layout}_results"
    case.write_text(CASE.format(
        bathymetry=data / tank.BATHYMETRY, wave=data / tank.WAVE, length=tank.LENGTH,
        width=tank.WIDTH, particles=particles, spacing=spacing, end=tank.END,
        gauges=", ".join(f"{x} {y}" for x, y in tank.GAUGES.values())))
    wall, before = time.perf_counter(), os.times()
    status = subprocess.call([sys.executable, "-m", "barolag", "run", str(case), "--output",
                              str(output), "--overwrite", "--quiet", "--threads", str(threads)])
    if status:
        sys.exit(status)
    wall, after = time.perf_counter() - wall, os.times()
    processor = (after.children_user + after.children_system
                 - before.children_user - before.children_system)
    results = barolag.Results(output)
    maps = results.maps
    run_up = tank.run_up(maps.x, maps.y[:, None], maps["max_depth"], maps["max_surface"])
    return tank.Outcome(f"Barolag, {particles:,} {layout} cells", results.gauges[0]["time"],
                        np.array([gauge["surface"] for gauge in results.gauges]), run_up, wall,
                        processor)


def read_measurements(data: Path) -> tuple[Any, Any]:
    """The times, and each gauge's surface in metres."""
    table = np.loadtxt(data / "gauges.csv", delimiter=",", skiprows=1)
    table = table[table[:, 0] <= tank.END]
    return table[:, 0], table[:, 1:].T / 100


def report(outcome: tank.Outcome, times: Any, surfaces: Any) -> None:
    print(f"{outcome.name}: {outcome.wall_seconds:.1f} s, "
          f"{outcome.processor_seconds:.1f} processor seconds")
    for number, computed, measured in zip(tank.GAUGES, outcome.surfaces, surfaces):
        when, then = outcome.times[computed.argmax()], times[measured.argmax()]
        print(f"  gauge {number}: {100 * computed.max():.2f} cm at {when:.2f} s, measured "
              f"{100 * measured.max():.2f} cm at {then:.2f} s: "
              f"{computed.max() / measured.max() - 1:+.1%}, {when - then:+.2f} s")
    low, high = tank.MEASURED_RUN_UP
    print(f"  run-up: {outcome.run_up:.3f} m, measured {low:.2f} to {high:.2f} m", flush=True)


def plot(outcomes: list[tank.Outcome], times: Any, surfaces: Any, path: Path) -> None:
    figure, panels = pyplot.subplots(3, figsize=(9, 7), sharex=True, sharey=True,
                                     layout="constrained")
    for row, (number, panel) in enumerate(zip(tank.GAUGES, panels)):
        panel.plot(times, 100 * surfaces[row], "k.", markersize=4, label="Measured")
        for outcome in outcomes:
            panel.plot(outcome.times, 100 * outcome.surfaces[row], linewidth=1.2,
                       label=outcome.name)
        panel.set(ylabel=f"gauge {number}: surface, cm", xlim=(10, tank.END))
        panel.grid(alpha=0.3)
    panels[0].legend(loc="upper left")
    panels[-1].set_xlabel("time, s")
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the benchmark's folder")
    parser.add_argument("--output", type=Path, default=Path("monai"))
    parser.add_argument("--particles", type=int, default=10000)
    parser.add_argument("--threads", type=int, default=os.cpu_count())
    parser.add_argument("--anuga", action="store_true", help="run ANUGA too, on 4 times the cells")
    options = parser.parse_args()
    data = options.data.resolve()
    for name in tank.BATHYMETRY, tank.WAVE, "gauges.csv":
        if not (data / name).is_file():
            parser.error(f"{data} has no {name}")
    if options.anuga:
        import peer
    options.output.mkdir(parents=True, exist_ok=True)

    measured, outcomes = read_measurements(data), []
    for layout in LAYOUTS:
        outcomes.append(run(data, options.output, layout, options.particles, options.threads))
        report(outcomes[-1], *measured)
    if options.anuga:
        outcomes.append(peer.run(data, 4 * options.particles, options.threads))
        report(outcomes[-1], *measured)
    plot(outcomes, *measured, options.output / "gauges.png")


if __name__ == "__main__":
    main()
