"""Seeded transports with vacuum, split supports and clusters.

usage: PYTHONPATH=build/lib/barolag/python python3 testing/python/random_plans.py [END [FIRST]]
"""
import sys

import numpy as np

import barolag

DOMAINS = ({}, {}, {}, {"periodic": "x"}, {"periodic": "x y"}, {"holes": "circle(0.5, 0.5, 0.15)"},
           {"half_spaces": [[1, 1, 0, 1.6]]},
           {"holes": "0.48 0.1, 0.52 0.1, 0.52 0.9, 0.48 0.9"})


def draw_density(random, dimension):
    def squared_distance():
        return " + ".join(f"({axis} - {random.uniform(0.1, 0.8):.3f})^2"
                          for axis in "xyz"[:dimension])

    parts = random.integers(1, 6)
    image = random.random((6,) * dimension)
    return (None,
            " + ".join(f"{random.uniform(0.1, 3):.2f}*({squared_distance()} < "
                       f"{random.uniform(0.16, 0.22)**2:.4f})" for _ in range(parts)),
            " + ".join(f"max(0, {random.uniform(0.03, 0.05):.3f} - ({squared_distance()}))"
                       for _ in range(parts)),
            " + ".join(f"exp(-{10**random.uniform(1, 2.7):.0f}*({squared_distance()}))"
                       for _ in range(parts)),
            f"mod(floor({parts + 1}*x) + floor({parts + 1}*y), 2) + {random.choice([0, 1e-3])}",
            "abs(x - 0.5) > 0.3",
            image * (image > 0.6))[random.integers(7)]


def draw_points(random, count, dimension):
    even, normal = random.random((count, dimension)), random.standard_normal((count, dimension))
    centres = random.uniform(-0.2, 1.2, (random.integers(1, 8), dimension))
    side = int(np.ceil(count**(1 / dimension)))
    return (even,
            centres[random.integers(len(centres), size=count)] +
            10**random.uniform(-4, -1) * normal,
            random.uniform(-5, 5, dimension) + random.uniform(0.1, 3) * even,
            0.5 + normal * 10**random.uniform(-4, 0, (count, 1)),
            (np.indices((side,) * dimension).reshape(dimension, -1).T[:count] + 0.5) / side,
            0.5 + even[:, :1] * normal[0] / 2,
            0.5 + 0.3 * normal / np.linalg.norm(normal, axis=1, keepdims=True),
            even[random.integers(count, size=count)])[random.integers(8)]


def find_fault(seed):
    """Returns a text, which is empty if both a cold and a warm solve have met their masses."""
    random = np.random.default_rng(seed)
    dimension = 3 if seed % 8 == 7 else 2
    count = int(10**random.uniform(0, 3.2 if dimension == 2 else 2.3))
    density, domain = draw_density(random, dimension), DOMAINS[random.integers(len(DOMAINS))]
    points = draw_points(random, count, dimension)
    masses = 10**(random.choice([0, 0, 1, 3]) * random.random(count))
    transport = barolag.Transport(density, box=[0, 1] * dimension, threads=1, progress=False,
                                  **domain)
    try:
        for move in 0, 10**random.uniform(-6, -1):
            cells = transport.solve(points + move * np.sin(9 * points[:, ::-1]), masses)
            error = abs(cells.mass / masses * masses.sum() / cells.mass.sum() - 1).max()
            if not error < 2e-8:
                return f"a mass is off by {error}"
    except barolag.Error as error:
        return f"{count} points: {error}"
    return ""


if __name__ == "__main__":
    end, first = (*map(int, sys.argv[1:]), 0)[:2] if sys.argv[1:] else (2000, 0)
    faults = [print(seed, fault) for seed in range(first, end) if (fault := find_fault(seed))]
    print(f"{len(faults)} of {end - first} failed")
    sys.exit(bool(faults))
