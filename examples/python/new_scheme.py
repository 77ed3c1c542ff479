"""A new scheme on barolag.project: Heun's method for the porous medium equation."""
import numpy as np
import barolag

box, epsilon, steps = [-2, 2, -2, 2], 0.02, 60
step = (1 - 1 / 16) / steps
start = barolag.quantize("max(0, 4/9 - x^2 - y^2)", 2000, box=box)
x, mass, weights = start.position, start.mass, None

for _ in range(steps):
    now = barolag.project(x, mass, epsilon, box=box, weights=weights)
    trial = x + step * now.force / mass[:, None]
    then = barolag.project(trial, mass, epsilon, box=box, weights=now.weight)
    x = x + step * (now.force + then.force) / (2 * mass[:, None])
    weights = then.weight

# From t = 1/16 to 1, Barenblatt's solution takes each point twice as far out.
error = np.sqrt(mass @ ((x - 2 * start.position)**2).sum(axis=1))
print(f"error of the flow: {error:.2e}")
then.plot().figure.savefig("new_scheme.png")
