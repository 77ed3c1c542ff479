"""Draws a picture with dots of one size. usage: python3 stipple.py [IMAGE]"""
import sys
import matplotlib.pyplot as plt
import numpy as np
import barolag

if sys.argv[1:]:
    shade = np.atleast_3d(plt.imread(sys.argv[1]))[::-1, :, :3].mean(axis=2)
else:  # a lit ball on a chequered floor
    x, y = np.meshgrid(np.linspace(-1.5, 1.5, 300), np.linspace(-1, 1, 200))
    z = np.sqrt(np.maximum(0, 0.5 - x**2 - y**2))
    floor = 1 - (y < 0) * (np.sin(5 * x / (y - 0.7)) * np.sin(9 / (y - 0.7)) < 0) / 2
    shade = np.where(z > 0, np.clip(0.9 * z + 0.7 * y - 0.6 * x, 0, 1), floor)

rows, columns = shade.shape
dots = barolag.quantize(1 - shade / shade.max(), 8000, box=[0, columns, 0, rows]).position
plt.figure(figsize=(6, 6 * rows / columns)).add_axes((0, 0, 1, 1), aspect=1).axis("off")
plt.plot(*dots.T, ".", color="midnightblue", markersize=2.5)
plt.savefig("stipple.png")
