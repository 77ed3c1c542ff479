"""Runs seeded random cases that mix sources, boundaries, holes, beds and laws.

    random_cases.py [COUNT [FIRST_SEED]]        runs them, and prints those that fail
    random_cases.py --show SEED                 prints one as a case file

Each must end, or stop with a clear cause, in under a minute. Its forcing is a product of shapes
whose integrals are known in closed form, and the run's mass budget must match those.
"""

import csv
import math
import random
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path

from command import BAROLAG

LONGEST_RUN = 60
FORCING_TOLERANCE = 2e-3
CLEAR_CAUSES = ("the run has stalled", "more than the domain holds", "does not fit")


@dataclass
class Case:
    keys: dict = field(default_factory=dict)
    gain: float = 0
    loss: float = 0
    exchanges_freely: bool = False  # through a boundary whose flux is not given

    def text(self):
        sections = {}
        for key, value in self.keys.items():
            section, name = key.split(".")
            sections.setdefault(section, []).append(f"{name} = {value}\n")
        return "".join(f"[{section}]\n" + "".join(lines) for section, lines in sections.items())


def log_uniform(draw, low, high):
    return math.exp(draw.uniform(math.log(low), math.log(high)))


def shape_in_time(draw, end):
    """A formula in t, and its integral from 0 to the end."""
    length = end * log_uniform(draw, 1e-4, 0.3)
    at = draw.uniform(0.35, 0.65) * end
    return draw.choice([
        ("1", end),
        (f"(t > {at!r} && t < {at + length!r})", length),
        (f"(t < {length!r})", length),
        (f"max(0, 1 - abs(t - {at!r})/{length!r})", length),
        (f"exp(-((t - {at!r})/{length / 4!r})^2)", length / 4 * math.sqrt(math.pi)),
        (f"(mod(t, {end / 4!r}) > {end / 4 - length / 4!r})", length),
        (f"sin({3 * math.pi / end!r}*t)^2", end / 2)])


def shape_in_space(draw, sides, volume):
    """A formula in x, y and z, and its integral. Small ones keep to x < 0.5, clear of holes."""
    axes = "xyz"[:len(sides)]
    radius = min(sides) * log_uniform(draw, 1e-3, 0.1)
    centre = [draw.uniform(0.2, 0.3) * sides[0]] + [draw.uniform(0.3, 0.7) * s for s in sides[1:]]
    squared = " + ".join(f"({axis} - {at!r})^2" for axis, at in zip(axes, centre))
    ball = math.pi * radius**2 if len(sides) == 2 else 4 / 3 * math.pi * radius**3
    return draw.choice([
        ("1", volume),
        (f"({squared} < {radius**2!r})", ball),
        (f"exp(-({squared})/{radius**2 / 4!r})", (math.pi * radius**2 / 4)**(len(sides) / 2)),
        (f"(abs(x - {centre[0]!r}) < {radius!r})", 2 * radius * math.prod(sides[1:]))])


def choose_law(draw, case, sides, density):
    """Returns the kind, and the time in which the fluid makes itself felt across the domain."""
    keys, length = case.keys, sides[0]
    kind = draw.choice(["water"] * 4 + ["gas", "porous", "porous", "crowd"] if len(sides) == 2
                       else ["gas", "porous"])
    if kind == "water":
        keys["model.gravity"] = 9.81
        relief = density * log_uniform(draw, 0.1, 3)
        bed = draw.choice([None, f"-{relief / length!r}*x", f"{relief!r}*abs(y/{sides[1]!r} - 0.5)",
                           f"{relief!r}*sin({7 / length!r}*x)*cos({5 / length!r}*y)/2",
                           f"{relief / 2!r}*(x > {0.55 * length!r})"])
        if bed:
            keys["model.bed"] = bed
        if draw.random() < 0.6:
            keys["model.manning"] = log_uniform(draw, 0.01, 0.1)
        return kind, length / math.sqrt(9.81 * density)
    if kind == "crowd":
        keys.update({"model.flow": "gradient", "model.max_density": 2 * density,
                     "model.potential": "-x"})
        return kind, length / 3
    exponent = keys["model.exponent"] = draw.choice([1, 1.4, 2, 3])
    keys["model.coefficient"] = 1
    sound = math.sqrt(exponent * density**(exponent - 1))
    if kind == "gas":
        return kind, length / sound
    keys["model.flow"] = "gradient"
    return kind, 0.03 * (length / sound)**2


def make_case(seed):
    draw, case = random.Random(seed), Case()
    keys = case.keys
    length, density = log_uniform(draw, 1, 1000), log_uniform(draw, 0.02, 3)
    sides = [length] + [length * draw.uniform(0.3, 1) for _ in range(draw.choice([1] * 7 + [2]))]
    volume = math.prod(sides)
    keys["domain.box"] = " ".join(f"0 {side!r}" for side in sides)
    if len(sides) == 2 and draw.random() < 0.4:
        x, y = 0.6 * length, draw.uniform(0.1, 0.5) * sides[1]
        right, top = x + draw.uniform(0.01, 0.2) * length, y + draw.uniform(0.1, 0.4) * sides[1]
        keys["domain.holes"] = f"{x!r} {y!r}, {right!r} {y!r}, {right!r} {top!r}, {x!r} {top!r}"
        volume -= (right - x) * (top - y)
    kind, crossing = choose_law(draw, case, sides, density)
    end = keys["time.end"] = crossing * log_uniform(draw, 0.5, 6)
    start = draw.choice(["full", "part"] + ([] if kind == "crowd" else ["dry"]))
    level = f"max(0, {density!r} - bed)" if "model.bed" in keys else repr(density)
    if start != "dry":
        keys["initial.density"] = level if start == "full" else f"{level}*(x < {0.4 * length!r})"
    keys["initial.particles"] = draw.choice([150, 300, 600]) // (1 if len(sides) == 2 else 3)
    keys["output.frames"] = draw.choice([0, 3, 50])
    keys["output.channels"] = "none"

    def amount():
        return density * volume * log_uniform(draw, 1e-3, 0.05 if kind == "crowd" else 0.5)

    forcing = draw.choice(["source", "discharge", "both"])
    if forcing != "discharge":
        (when, duration), (where, size) = shape_in_time(draw, end), shape_in_space(draw, sides,
                                                                                   volume)
        stays_wet = start == "full" and kind != "crowd" and "model.bed" not in keys
        drains = stays_wet and draw.random() < 0.3
        total = -0.1 * density * size if drains else amount()
        keys["model.source"] = f"{total / (duration * size)!r}*{when}*{where}"
        case.gain, case.loss = max(0, total), max(0, -total)
    if forcing != "source":
        when, duration = shape_in_time(draw, end)
        mouth = sides[1] * draw.choice([0.5, log_uniform(draw, 1e-3, 0.4)])
        total = amount()
        flux = total / (duration * 2 * mouth * math.prod(sides[2:]))
        where = f"(abs(y - {sides[1] / 2!r}) < {mouth!r})"
        keys["boundary.xmin"] = f"discharge({flux!r}*{when}*{where})"
        case.gain += total
    outlets = [None, None, "open"]
    if kind != "crowd":
        outlets.append(f"level({density!r}*(1 + 0.3*sin({6 / end!r}*t)))")
    if kind in ("water", "gas") and start == "full":
        outlets.append(f"wave({0.05 * density!r}*sin({12 / end!r}*t))")
    if outlet := draw.choice(outlets):
        keys["boundary.xmax"] = outlet
        case.exchanges_freely = True
    if draw.random() < 0.5:  # or else water would always get the finite volumes
        keys.setdefault("scheme.integrator", "corrected")
    return case


def find_budget_fault(case, first, last):
    held = first["mass"] + last["mass_in"]
    if abs(held - last["mass_out"] - last["mass"]) > 1e-9 * held:
        return "the budget does not close"
    for column, asked in (("mass_in", case.gain), ("mass_out", case.loss)):
        excess, allowed = last[column] - asked, FORCING_TOLERANCE * (asked or 1e-3 * held)
        if excess < -allowed or (excess > allowed and not case.exchanges_freely):
            return f"{column} is {last[column]:.6g}, not {asked:.6g}"
    return None


def try_case(seed):
    """Returns "ended", "stopped" or a fault, and what the command said."""
    case = make_case(seed)
    with tempfile.TemporaryDirectory() as name:
        path, output = Path(name) / "case.ini", Path(name) / "results"
        path.write_text(case.text())
        try:
            done = subprocess.run([BAROLAG, "run", path, "--output", output, "--quiet", "--threads",
                                   "1"], capture_output=True, text=True, timeout=LONGEST_RUN)
        except subprocess.TimeoutExpired:
            return f"it took over {LONGEST_RUN} s", ""
        if done.returncode:
            is_clear = done.returncode > 0 and any(cause in done.stderr for cause in CLEAR_CAUSES)
            return "stopped" if is_clear else "it failed", done.stderr
        with open(output / "diagnostics.csv") as table:
            rows = [{key: float(value) for key, value in row.items()}
                    for row in csv.DictReader(table)]
    return find_budget_fault(case, rows[0], rows[-1]) or "ended", done.stderr


def main(arguments):
    if arguments[:1] == ["--show"]:
        print(make_case(int(arguments[1])).text(), end="")
        return 0
    count, first = int((arguments or [200])[0]), int((arguments[1:] or [0])[0])
    tally, slowest = {"ended": 0, "stopped": 0}, 0
    for seed in range(first, first + count):
        began = time.monotonic()
        outcome, said = try_case(seed)
        slowest = max(slowest, time.monotonic() - began)
        if outcome in tally:
            tally[outcome] += 1
        if outcome != "ended":
            print(f"seed {seed}: {outcome}", *said.splitlines()[-1:], sep="\n  ", flush=True)
    print(f"Of {count} cases, {tally['ended']} ended with the right budget and {tally['stopped']} "
          f"stopped with a clear cause. The slowest took {slowest:.0f} s.")
    return int(sum(tally.values()) < count)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
