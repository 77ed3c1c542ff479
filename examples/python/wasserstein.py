"""The Wasserstein distance from a ring to two discs, and the shapes on the way between them."""
import matplotlib.pyplot as plt
import numpy as np
import barolag

box = [-2, 2, -2, 2]
ring = "abs(hypot(x, y) - 1) < 0.3"
discs = "hypot(x + 1, y - 0.9) < 0.8 || hypot(x - 1.1, y + 1) < 0.6"

end = barolag.quantize(discs, 3000, box=box).position
cells = barolag.laguerre(end, masses=1, density=ring, box=box)
print(f"distance: {np.sqrt(cells.cost / cells.mass.sum()):.4f}")

# Each cell's mass goes straight to its point, which is McCann's interpolation.
figure, panels = plt.subplots(1, 5, figsize=(10, 2), layout="constrained")
for panel, t in zip(panels, np.linspace(0, 1, 5)):
    x, y = ((1 - t) * cells.barycenter + t * end).T
    panel.scatter(x, y, s=2, c=np.arctan2(*cells.barycenter.T), cmap="twilight_shifted")
    panel.set(xlim=box[:2], ylim=box[2:], aspect=1, xticks=[], yticks=[])
figure.savefig("wasserstein.png")
