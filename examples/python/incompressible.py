"""Gallouet and Merigot's scheme: springs pull the particles toward cells of equal area."""
import matplotlib.pyplot as plt
import numpy as np
import barolag

box, epsilon, step = [0, 1, 0, 1], 0.02, 0.005
x = barolag.quantize(1, 3000, box=box).position
a, b = np.pi * x.T
v = np.column_stack([np.sin(a) * np.cos(b), -np.cos(a) * np.sin(b)])  # a steady vortex
transport = barolag.Transport(box=box)

figure, panels = plt.subplots(1, 4, figsize=(10, 2.5), layout="constrained")
for panel in panels:
    panel.scatter(*x.T, s=5, c=a, cmap="turbo")
    panel.set(aspect=1, xticks=[], yticks=[])
    for _ in range(100):
        v += step * (transport.solve(x).barycenter - x) / epsilon**2
        x = x + step * v
print(f"kinetic energy: {(v**2).sum(axis=1).mean() / 2:.4f}, of 0.25")
figure.savefig("incompressible.png")
