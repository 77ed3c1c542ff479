"""A new scheme on barolag.Transport: Heun's method for the porous medium equation."""
import numpy as np
import barolag

box, epsilon, steps = [-2, 2, -2, 2], 0.02, 60
step = (1 - 1 / 16) / steps
start = barolag.quantize("max(0, 4/9 - x^2 - y^2)", 2000, box=box)
x, mass = start.position, start.mass
project = barolag.Transport(box=box).project  # which keeps its cells from call to call

for _ in range(steps):
    now = project(x, mass, epsilon)
    trial = x + step * now.force / mass[:, None]
    then = project(trial, mass, epsilon)
    x = x + step * (now.force + then.force) / (2 * mass[:, None])

# From t = 1/16 to 1, Barenblatt's solution takes each point twice as far out.
error = np.sqrt(mass @ ((x - 2 * start.position)**2).sum(axis=1))
print(f"error of the flow: {error:.2e}")
then.plot().figure.savefig("new_scheme.png")
