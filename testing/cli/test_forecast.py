"""`barolag check` foresees a run's memory and disk within a factor of two."""

import math
import os
import re
import unittest

from harness import CommandTest, settings

UNITS = {"kB": 1e3, "MB": 1e6, "GB": 1e9}
PLAIN = "[domain]\nbox = 0 1 0 1\n[initial]\ndensity = 1 + x/5\n[time]\nend = 0.01\n"


class Forecast(CommandTest):
    def assert_foreseen(self, **values):
        """Returns the particles of the rehearsal."""
        self.write("case.ini", PLAIN)
        arguments = settings(**{"output__frames": 2, **values})
        files = sorted(self.folder.iterdir())
        plan = self.barolag("check", "case.ini", "--threads=1", *arguments).stdout
        self.assertEqual(sorted(self.folder.iterdir()), files)
        _, status, usage = os.wait4(self.start(*arguments).pid, 0)
        self.assertEqual(status, 0)
        written = sum(path.stat().st_size for path in self.out.rglob("*") if path.is_file())
        for name, used in ("memory", 1024 * usage.ru_maxrss), ("disk", written):
            size, unit = re.search(name + r" +about (\S+) (\w+)", plan).groups()
            ratio = float(size) * UNITS[unit] / used
            print(f"{self.id()}: {name} {used / 1e6:.1f} MB, foreseen {ratio:.2f} times")
            self.assertTrue(0.5 < ratio < 2, (name, ratio))
        rehearsed = re.search(r"rehearsal with (\d+) particles", plan)
        return int(rehearsed[1]) if rehearsed else 0

    def test_more_particles_than_are_rehearsed(self):
        self.assertLess(self.assert_foreseen(initial__particles=30000, output__frames=1,
                                             scheme__integrator="second-order"), 10000)

    def test_a_dam_break_whose_mesh_is_refined(self):
        self.assert_foreseen(model__gravity=1, initial__density="x < 0.2", initial__particles=1000,
                             time__end=0.5, output__frames=4, output__channels="density")

    def test_a_gradient_flow_in_3d(self):
        self.assert_foreseen(model__flow="gradient", domain__height="0 1", initial__particles=500,
                             output__frames=1, output__channels="cells")

    def test_an_inflow_that_multiplies_its_particles(self):
        self.assert_foreseen(model__gravity=1, initial__density="x < 0.1", initial__particles=60,
                             boundary__xmin="level(1)", time__end=0.6, output__frames=30,
                             output__channels="particles")

    def test_many_frames_of_few_particles(self):
        self.assert_foreseen(initial__particles=5, output__frames=500, output__channels="cells")

    def test_gauges_and_maps_without_frames_or_checkpoints(self):
        self.assert_foreseen(initial__particles=100, time__end=2, output__frames=0,
                             checkpoint__seconds=0, output__map_cell=0.01,
                             output__gauges=", ".join(f"{k / 100} 0.5" for k in range(100)))

    def test_an_outline_of_many_points(self):
        self.assert_foreseen(domain__polygon="circle(0, 0, 1, 5000)", initial__particles=50)

    def test_a_large_grid(self):
        side = 1500
        row = " ".join(f"{0.1 * math.sin(k / 300):.3f}" for k in range(side)) + "\n"
        # Row by row, since a child's peak of memory starts from this process's.
        with open(self.folder / "bed.asc", "w") as file:
            file.write(f"ncols {side}\nnrows {side}\nxllcorner 0\nyllcorner 0\n"
                       f"cellsize {1 / side!r}\n")
            file.writelines([row] * side)
        self.assert_foreseen(model__gravity=1, model__bed="grid(bed.asc)", initial__particles=100)

    def test_given_particles_that_are_too_many_to_rehearse(self):
        side = 17
        rows = (f"{(i + 0.5) / side},{(j + 0.4 + 0.01 * i) / side},{(k + 0.4 + 0.01 * j) / side},1"
                for i in range(side) for j in range(side) for k in range(side))
        self.write("particles.csv", "\n".join(["x,y,z,mass", *rows]))
        self.assertEqual(self.assert_foreseen(
            domain__height="0 1", initial__particle_file="particles.csv", time__end=0,
            output__channels="cells"), 0)


if __name__ == "__main__":
    unittest.main()
