"""Times a step with a ceiling, Tait's law or an interaction, beside the same flow without.

usage: PYTHONPATH=build/lib/barolag/python python3 testing/benchmark/family.py [NAME]...
The two runs take their steps in turn, on one thread, so that the machine's moods hit both alike.
"""
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import barolag

Settings = dict[str, Any]
CASES = Path(__file__).resolve().parents[2] / "examples" / "cases"
GAS = {"model.max_density": None, "model.exponent": 2, "model.coefficient": 10}
AUTOMATIC = {"scheme.epsilon": None, "scheme.time_step": None, "scheme.integrator": None}
WEAK = "1e-3*log(r)"

# name: the example, its particles, the steps to time, and the changes without and with the feature
PAIRS: dict[str, tuple[str, int, int, Settings, Settings]] = {
    **{name: (name, 10000, 30, GAS, {}) for name in ("taylor_green", "slosh", "ellipse")},
    "column_3d": ("column_3d", 10000, 10, {**GAS, "model.coefficient": 0.01}, {}),
    "tait": ("tait", 3000, 60, {"model.energy": None, "model.coefficient": 0.2,
                                "initial.density": "max(0, g*(0.5 - y)/0.4)"}, {}),
    **{name: (name, 100000, 4 if "3d" in name else 12, {**AUTOMATIC, "model.interaction": None},
              {**AUTOMATIC, "model.interaction": WEAK})
       for name in ("expansion", "porous", "keller_segel", "vortex", "expansion_3d")},
}


def compare(example: str, count: int, steps: int, without: Settings, changes: Settings) -> str:
    common = {"initial.particles": count, "time.end": 1e3, "output.frames": 0}
    runs = [barolag.Simulation(CASES / f"{example}.ini", {**common, **own}, threads=1,
                               progress=False) for own in (without, changes)]
    seconds = [0.0, 0.0]
    for step in range(-steps // 3, steps):
        for k, run in enumerate(runs):
            start = time.process_time()
            run.step()
            seconds[k] += (time.process_time() - start) * (step >= 0)
    plain, full = (1e6 * total / steps / count for total in seconds)
    length = (runs[1].time - runs[1].value("time.start")) / (
        runs[0].time - runs[0].value("time.start"))
    return f"{plain:7.2f} {full:7.2f} {full / plain:6.2f} {length:11.2f}"


def main(names: list[str]) -> None:
    warnings.simplefilter("ignore", barolag.AccuracyWarning)
    print("µs a particle  without    with  ratio step length")
    for name in names or PAIRS:
        print(f"{name:14} {compare(*PAIRS[name])}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
