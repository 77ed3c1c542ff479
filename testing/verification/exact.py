"""Exact densities and velocities of the example cases, written apart from those of the command.

Each is a function of points, as an array of shape (n, d), and a time. test_exact.py holds them
to their equations.
"""

import numpy as np

G = 9.81


def squared(points):
    return (points**2).sum(axis=1)


def at_rest(points):
    return np.zeros_like(points)


def dam_break(downstream):
    """Stoker's solution, which is Ritter's on a dry bed."""
    left, right = np.sqrt(G * 0.005), np.sqrt(G * downstream)
    middle, bore = 0.0, np.inf
    if downstream:
        # The jump conditions, as a polynomial in the wave speed c behind the bore.
        c = np.polynomial.Polynomial([0, 1])
        jump = (c**2 - right**2)**2 * (c**2 + right**2) - 8 * right**2 * c**2 * (left - c)**2
        middle, = [r.real for r in jump.roots() if abs(r.imag) < 1e-12 and right < r.real < left]
        bore = 2 * middle**2 * (left - middle) / (middle**2 - right**2)

    def solution(points, time):
        ray = (points[:, 0] - 5) / time
        celerity = np.clip((2 * left - ray) / 3, middle, left)
        velocity = at_rest(points)
        velocity[:, 0] = np.where(ray < bore, 2 * (left - celerity), 0)
        return np.where(ray < bore, celerity**2 / G, downstream), velocity

    solution.bore_speed = bore
    return solution


def step_riemann(left, right, step, gravity):
    """The depth and speed on each side of a step, between a dam break's rarefaction and its bore.

    The flow over the step is subcritical, and keeps its flux and its head.
    """
    def states(depth):
        before = 2 * (np.sqrt(gravity * left) - np.sqrt(gravity * depth))
        head = depth + before**2 / (2 * gravity) - step
        after = max(np.roots([1, -head, 0, (depth * before)**2 / (2 * gravity)]).real)
        return (depth, before), (after, depth * before / after)

    for depth in np.linspace(left, left / 2, 4000):
        after, speed = states(depth)[1]
        if speed > (after - right) * np.sqrt(gravity / 2 * (1 / after + 1 / right)):
            return states(depth)
    raise ValueError("the flow over the step is not subcritical")


def bowl(points):
    return -0.1 * (1 - squared(points - 2))


def thacker_planar(points, time):
    omega = np.sqrt(0.2 * G)
    c, s = np.cos(omega * time), np.sin(omega * time)
    surface = 0.05 * (2 * (points - 2) @ [c, s] - 0.5)
    return np.maximum(0, surface - bowl(points)), at_rest(points) + [-omega * s / 2, omega * c / 2]


def thacker_radial(points, time):
    omega, a = np.sqrt(0.8 * G), 0.36 / 1.64
    swing = 1 - a * np.cos(omega * time)
    surface = 0.1 * (np.sqrt(1 - a * a) / swing - 1
                     - squared(points - 2) * ((1 - a * a) / swing**2 - 1))
    velocity = omega * a * np.sin(omega * time) / (2 * swing) * (points - 2)
    return np.maximum(0, surface - bowl(points)), velocity


def island(points):
    return 0.2 * np.exp(-squared(points) / 0.16)


def lake(points, time):
    return np.maximum(0, 0.1 - island(points)), at_rest(points)


def barenblatt(m):
    def solution(points, time):
        d = points.shape[1]
        alpha = d / (d * (m - 1) + 2)
        k = alpha * (m - 1) / (2 * m * d)
        base = np.maximum(0, k - k * squared(points) * time**(-2 * alpha / d))
        return time**-alpha * base**(1 / (m - 1)), alpha / d * points / time

    return solution


def heat(points, time):
    decay = np.exp(-points.shape[1] * np.pi**2 * time)
    mode = decay * np.cos(np.pi * points).prod(axis=1)
    return 1.5 + mode, np.pi * np.tan(np.pi * points) * (mode / (1.5 + mode))[:, None]


def fokker_planck(points, time):
    variance = 1 - 0.6 * np.exp(-2 * time)
    offset = points - [1.5 * np.exp(-time), 0]
    density = np.exp(-squared(offset) / (2 * variance)) / (2 * np.pi * variance)
    return density, offset / variance - points


def vortex(points, time):
    offset = (points - 2.5 * time + 5) % 10 - 5
    bump = np.exp(1 - squared(offset))
    temperature = 1 - 0.4 * 25 / (8 * 1.4 * np.pi**2) * bump
    swirl = 5 / (2 * np.pi) * np.sqrt(bump)[:, None] * offset[:, ::-1] * [-1, 1]
    return temperature**2.5, 2.5 + swirl


def porous(points, time):
    density = np.maximum(0, 1 / 9 - squared(points) / (16 * np.sqrt(time))) / np.sqrt(time)
    return density, points / (4 * time)


def high_friction(points, time):
    density, velocity = porous(points, time / 32)
    return density, velocity / 32


def expansion_3d(points, time):
    spread = 1 + 5 * time**2
    density = (np.maximum(0, spread - squared(points)) / spread**2)**1.5
    return density, 5 * time / spread * points


SOLUTIONS = {
    "ritter": dam_break(0),
    "stoker": dam_break(0.001),
    "thacker_planar": thacker_planar,
    "thacker_radial": thacker_radial,
    "lake": lake,
    "barenblatt_1.5": barenblatt(1.5),
    "barenblatt_3": barenblatt(3),
    "heat": heat,
    "fokker_planck": fokker_planck,
    "vortex": vortex,
    "high_friction": high_friction,
    "barenblatt_3d": barenblatt(2),
    "expansion_3d": expansion_3d,
    "heat_3d": heat,
}
