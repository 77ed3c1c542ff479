"""A problem in other units, or far from the origin, gives the same result by default."""

import unittest

import numpy as np

from command import THOROUGH, Run, vectors

# L, T and D are one metre, second and unit of density in the units at hand; (X, Y) is the origin.
CONSTANTS = "[constants]\nL = 1\nT = 1\nD = 1\nX0 = 0\nY0 = 0\n[output]\nframes = 0\n"
PROBLEMS = {
    "water past a pillar, over a bump": """
[model]
gravity = 9.81*L^2/T^2/D
bed = 0.2*D*exp(-((x - X0 - 1.5*L)^2 + (y - Y0)^2)/L^2)
friction = 0.1/T
[domain]
box = X0 X0+3*L Y0 Y0+2*L
holes = circle(X0 + 1.5*L, Y0 + L, 0.3*L, 7)
[initial]
density = x < X0 + 1.1*L ? 0.5*D - bed : 0
velocity_y = 0.2*(x - X0)/T
particles = 500
[time]
end = 0.2*T
""",
    "heat in a well": """
[model]
flow = gradient
exponent = 1
coefficient = L^2/T
potential = ((x - X0)^2 + (y - Y0)^2)/T
[domain]
box = X0 X0+L Y0 Y0+1.5*L
[initial]
density = D*(1.5 + sin(3*(x - X0)/L))
particles = 300
[time]
end = 0.01*T
""",
    "a ball of gas at a wall": """
[model]
exponent = 1.4
coefficient = L^2/T^2/D^0.4
[domain]
box = X0 X0+2*L Y0 Y0+2.5*L 0 3*L
[initial]
density = D*max(0, 1 - ((x - X0 - 0.7*L)^2 + (y - Y0 - L)^2 + (z - 1.2*L)^2)/L^2)
particles = 150
[time]
end = 0.1*T
""",
}
UNITS = [{"L": 1e3}, {"L": 1e-3}, {"D": 1e3}, {"L": 1e3, "T": 1 / 60, "D": 1e-3},
         {"X0": 5e5, "Y0": 5e6}]


def scaled_result(problem, L=1, T=1, D=1, X0=0, Y0=0):
    units = {"L": L, "T": T, "D": D, "X0": X0, "Y0": Y0}
    run = Run(CONSTANTS + problem, {f"constants.{name}": value for name, value in units.items()})
    position = vectors(run.final)
    return {"position": (position - [X0, Y0, 0][:position.shape[1]]) / L,
            "velocity": vectors(run.final, "velocity_") * T / L,
            "density": run.final["density"] / D,
            "time": run.diagnostics["time"] / T}


class Units(unittest.TestCase):
    def test_results_scale(self):
        for name, problem in PROBLEMS.items():
            plain = scaled_result(problem)
            for units in UNITS if THOROUGH else UNITS[-2:]:
                with self.subTest(name, **units):
                    for key, values in scaled_result(problem, **units).items():
                        np.testing.assert_allclose(values, plain[key], rtol=0, err_msg=key,
                                                   atol=1e-6 * np.abs(plain[key]).max())
