"""meshio reads every kind of frame, with each value on its own point or cell."""

import unittest
from typing import Any

import meshio
import numpy as np

from harness import CHANNELS, CommandTest, read_series, read_table

# Gas fills the whole domain, so that each cell's drawn size is its exact volume.
FULL = """\
[constants]
tilt = 0.5
[model]
exponent = 1
[domain]
box = {box}
holes = 0.3 0.3, 0.6 0.4, 0.4 0.7
[initial]
density = 1 + tilt*x
particles = 40
[time]
end = 0.01
[output]
frames = 1
"""

BALL = """\
[domain]
box = -2 2 -2 2 -2 2
[initial]
density = max(0, 1 - x^2 - y^2 - z^2)
particles = 12
[time]
end = 0
"""


def cell_size(points: np.ndarray, kind: str, cell: Any) -> float:
    if kind.startswith("polyhedron"):
        return sum(np.linalg.det(points[[face[0], a, b]]) / 6
                   for face in cell for a, b in zip(face[1:], face[2:]))
    if kind == "tetra":
        return np.linalg.det(points[cell[1:]] - points[cell[0]]) / 6
    return np.cross(points[cell], np.roll(points[cell], -1, 0))[:, 2].sum() / 2


def cell_sizes(mesh: meshio.Mesh) -> np.ndarray:
    return np.array([cell_size(mesh.points, block.type, cell)
                     for block in mesh.cells for cell in block.data])


class Meshio(CommandTest):
    def last_frames(self) -> list[meshio.Mesh]:
        """Checks what holds for any case."""
        self.run_case()
        final = read_table(self.out / "final.csv")
        last = read_table(self.out / "diagnostics.csv")[-1]
        frames = [meshio.read(read_series(self.out / f"{name}.pvd")[-1][1]) for name in CHANNELS]
        for mesh in frames:
            self.assertEqual(mesh.field_data["total_energy"].tolist(), [last["total_energy"]])
            self.assertRegex(bytes(mesh.field_data["case"]).decode(), r"(?s)\[domain\]\n.*\n\Z")
        cells, particles, density = frames
        self.assertEqual(particles.points[:, 1].tolist(), [row["y"] for row in final])
        self.assertEqual(particles.point_data["weight"].tolist(), [row["weight"] for row in final])
        ids = np.concatenate(cells.cell_data["id"])
        for name, values in particles.point_data.items():
            np.testing.assert_array_equal(np.concatenate(cells.cell_data[name]), values[ids])
        means = np.concatenate([density.point_data["density"][block.data].mean(1)
                                for block in density.cells])
        self.assertAlmostEqual(cell_sizes(density) @ means / last["mass"], 1, delta=0.02)
        return frames

    def check_volumes(self, case: str, tolerance: float) -> None:
        self.write("case.ini", case)
        cells, particles, _ = self.last_frames()
        self.assertGreater(len(cells.cells), 3)
        drawn = np.bincount(np.concatenate(cells.cell_data["id"]), cell_sizes(cells))
        np.testing.assert_allclose(drawn, particles.point_data["volume"], rtol=tolerance)

    def test_polygons(self) -> None:
        self.check_volumes(FULL.format(box="0 2 0 1"), 1e-6)

    def test_polyhedra(self) -> None:
        self.check_volumes(FULL.format(box="0 2 0 1 0 1"), 1e-6)

    def test_polyhedra_on_a_free_surface(self) -> None:
        self.check_volumes(BALL, 0.02)

    def test_shallow_water(self) -> None:
        density = self.last_frames()[2]
        np.testing.assert_allclose(density.point_data["bed"], density.points[:, 0]**2 / 2)


if __name__ == "__main__":
    unittest.main()
