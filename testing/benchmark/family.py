"""Times a step with a ceiling, Tait's law or an interaction, beside the same flow without.

usage: PYTHONPATH=build/lib/barolag/python python3 testing/benchmark/family.py [NAME]...
Both runs cover the same time, since a splash costs more than the calm before it. They take turns,
on one thread, so that the machine's moods hit both alike.
"""
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import barolag

Settings = dict[str, Any]
CASES = Path(__file__).resolve().parents[2] / "examples" / "cases"
GAS = {"model.max_density": None, "model.exponent": 2, "model.coefficient": 1}
HEAVY_GAS = {**GAS, "model.coefficient": 0.002}
RESTING_GAS = {"model.energy": None, "model.coefficient": 0.2,
               "initial.density": "max(0, g*(0.5 - y)/0.4)"}
AUTOMATIC = {"scheme.epsilon": None, "scheme.time_step": None, "scheme.integrator": None}

# name: the example, its particles, the steps to take, and the changes without and with the feature
PAIRS: dict[str, tuple[str, int, int, Settings, Settings]] = {
    "taylor_green": ("taylor_green", 10000, 40, {**GAS, "model.coefficient": 10}, {}),
    "slosh": ("slosh", 10000, 40, {**GAS, "model.coefficient": 10}, {}),
    "ellipse": ("ellipse", 10000, 9, GAS, {}),
    "column_3d": ("column_3d", 10000, 9, HEAVY_GAS, {}),
    "splash": ("column_3d", 4000, 30, HEAVY_GAS, {}),
    "tait": ("tait", 3000, 60, RESTING_GAS, {}),
    **{name: (name, 100000, 5 if "3d" in name else 16, {**AUTOMATIC, "model.interaction": None},
              {**AUTOMATIC, "model.interaction": "1e-3*log(r)"})
       for name in ("expansion", "porous", "keller_segel", "vortex", "expansion_3d")},
}


def compare(example: str, count: int, steps: int, without: Settings, changes: Settings) -> str:
    common = {"initial.particles": count, "time.end": 1e3, "output.frames": 0}
    runs = [barolag.Simulation(CASES / f"{example}.ini", {**common, **own}, threads=1,
                               progress=False) for own in (without, changes)]
    seconds, taken = [0.0, 0.0], [0, 0]
    while taken[1] < steps or runs[0].time < runs[1].time:
        behind = int(runs[1].time <= runs[0].time)
        start = time.process_time()
        runs[behind].step()
        seconds[behind] += time.process_time() - start
        taken[behind] += 1
    plain, full = (1e6 * seconds[k] / taken[k] / count for k in range(2))
    return f"{plain:7.2f} {full:7.2f} {full / plain:6.2f} {taken[0]:6} {taken[1]:4}"


def main(names: list[str]) -> None:
    warnings.simplefilter("ignore", barolag.AccuracyWarning)
    print("µs a particle  without    with  ratio  steps with")
    for name in names or PAIRS:
        print(f"{name:14} {compare(*PAIRS[name])}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
