"""random_floods.py [COUNT [FIRST_SEED]]: seeded floods on rough ground, which must end with no NaN,
no negative depth, no absurd speed, and a budget that closes."""

import sys

import numpy as np

from command import Run, vectors

G = 9.81


def rough_ground(random, length, height):
    terms = [f"{height * random.uniform(-1, 1):.6g}*x/{length}"]
    for octave in range(5):
        kx, ky = random.normal(size=2) * 4 * 2.2**octave / length
        terms.append(f"{height * 0.4 / 2.2**octave:.6g}*sin({kx:.6g}*x + {ky:.6g}*y + "
                     f"{random.uniform(0, 6):.3f})")
    if random.random() < 0.4:
        terms.append(f"{height * random.uniform(-1, 1):.6g}*"
                     f"(abs(x + {random.uniform(-1, 1):.3f}*y - {length / 2}) < {length / 60:.6g})")
    return " + ".join(terms)


def draw(seed):
    """Returns the case, and the speed of a fall through all its heights."""
    random = np.random.default_rng(seed)
    length = float(f"{10**random.uniform(0, 4):.3g}")
    height = length * 10**random.uniform(-3, -1)
    speed = np.sqrt(G * height)
    end, level = 3 * length / speed, height * random.uniform(0, 1.2)
    hydrograph = f"max(0, 1 - abs(t/{end / 3:.6g} - 1))"
    sides = ["wall", "open", f"level({level:.6g}*sin(t/{end / 9:.6g}))",
             f"wave({height / 5:.6g}*sin(t/{end / 20:.6g}))",
             f"discharge({speed * height * random.uniform(-0.05, 0.1):.6g}*{hydrograph})",
             f"inflow({speed * height * length / 30:.6g}*{hydrograph})"]
    case = {"model": {"gravity": G, "bed": rough_ground(random, length, height),
                      "manning": random.choice([0, 0.01, 0.03, 0.1])},
            "domain": {"box": f"0 {length} 0 {length * 0.7:.6g}"},
            "boundary": {side: random.choice(sides) for side in ("xmin", "xmax", "ymin")},
            "initial": {"density": f"max(0, {level + height:.6g} - bed)*(x < {length / 3:.6g})",
                        "particles": random.integers(50, 900), "seed": random.integers(0, 2)},
            "tracers": {"dye": f"y > {length / 3:.6g}"},
            "scheme": {"integrator": "finite-volume"}, "time": {"end": end},
            "output": {"frames": 0}}
    extras = [("model", "source", f"{height / end:.6g}*(sin(7*x/{length}) + 0.5)"),
              ("model", "coriolis", 3 / end),
              ("domain", "holes", f"circle({length / 2}, {length / 3:.6g}, {length / 9:.6g})"),
              ("initial", "spacing", f"0.3 + x/{length}")]
    for section, key, value in extras:
        if random.random() < 0.4:
            case[section][key] = value
    return "".join(f"[{name}]\n" + "".join(f"{key} = {value}\n" for key, value in keys.items())
                   for name, keys in case.items()), np.sqrt(2 * G * 5 * height)


def find_faults(seed):
    text, fall_speed = draw(seed)
    run = Run(text)
    final, speed = run.final, np.linalg.norm(vectors(run.final, "velocity_"), axis=1)
    checks = {"NaN": all(np.isfinite(final[name]).all() for name in final.dtype.names),
              "depth": (final["density"] > 0).all(),
              "dye": (abs(final["dye"] - 0.5) <= 0.5 + 1e-12).all(),
              f"speed {speed.max(initial=0) / fall_speed:.2f}": (speed < 2 * fall_speed).all(),
              f"budget {run.budget_error():.1e}": run.budget_error() < 1e-12}
    return [name for name, holds in checks.items() if not holds]


def main(count=200, first=0):
    faults = {seed: find_faults(seed) for seed in range(first, first + count)}
    for seed in filter(faults.get, faults):
        print(f"seed {seed}: {', '.join(faults[seed])}")
    return any(faults.values())


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
