"""BarolagDensity, BarolagLaguerreDiagram and BarolagQuantize."""
import numpy as np
from paraview import simple
from vtkmodules.util import numpy_support
from vtkmodules.vtkCommonDataModel import vtkImageData, vtkMultiBlockDataSet, vtkPolyData

import harness
from plugin_harness import (CELLS, DENSITY, PARTICLES, Test, cloud, integral, lattice, output,
                            places, source_of, values)


def density_of(data, **settings):
    return simple.BarolagDensity(Input=source_of(data), **settings)


def image(content, spacing):
    data = vtkImageData()
    data.SetDimensions((content.shape[::-1] + (1,))[:3])
    data.SetSpacing([spacing] * 3)
    array = numpy_support.numpy_to_vtk(content.ravel(), deep=1)
    array.SetName("grey")
    data.GetPointData().SetScalars(array)
    return source_of(data)


def plummer(count, dimension=3):
    """Points, and the density there for a mass of 1."""
    shares = (np.arange(count) + 0.5) / count
    radii = (shares**(-2 / dimension) - 1)**-0.5
    ways = np.random.default_rng(3).normal(size=(count, 3)) * (np.arange(3) < dimension)
    density = dimension / (2 * (dimension - 1) * np.pi) * (1 + radii**2)**(-1 - dimension / 2)
    return ways * (radii / np.linalg.norm(ways, axis=1))[:, np.newaxis], density


class Density(Test):
    def test_saved_frames_are_rebuilt(self):
        flood = ["initial.particles=300", "time.end=4", "output.frames=2"]
        river = ["model.source=1", "boundary.xmin=discharge(1)", "boundary.xmax=open",
                 "model.coriolis=1"]
        for name, case, settings in (("flat", harness.FLAT, []), ("solid", harness.SOLID, []),
                                     ("flood", harness.EXAMPLES / "cases/flood.ini", flood),
                                     ("plain", harness.EXAMPLES / "cases/flood.ini",
                                      [*flood, "scheme.integrator=second-order"]),
                                     ("ball", harness.EXAMPLES / "cases/expansion_3d.ini",
                                      ["initial.particles=100", "output.frames=2"]),
                                     ("river", harness.FLAT, river),
                                     ("law", harness.FLAT, ["model.energy=rho^2 + rho^3"])):
            self.run_case(case, output=name, settings=settings)
            saved = simple.PVDReader(FileName=str(self.folder / name / "particles.pvd"))
            rebuilt = simple.BarolagDensity(Input=saved)
            for time in saved.TimestepValues:
                with self.subTest(name, time=time):
                    old, new = output(saved, time=time), output(rebuilt, PARTICLES, time)
                    weights = values(old, "weight")
                    error = abs(values(new, "weight") - weights).max() / abs(weights).max()
                    self.assertLess(error, 1e-7)
                    np.testing.assert_allclose(values(new, "density"), values(old, "density"), 1e-6)
                    np.testing.assert_allclose(places(new), places(old), 1e-14, 1e-14)
                    if not old.GetPointData().HasArray("shift"):
                        self.assert_close(values(new, "internal_energy")[0],
                                          values(old, "internal_energy")[0], 1e-7)

    def test_frames_of_the_first_release_are_rebuilt(self) -> None:
        path = harness.SOURCE / "testing/data/frames/particles_0.1.0.vtu"
        saved = simple.XMLUnstructuredGridReader(FileName=str(path))
        self.assertIn("exponent = 3\n",
                      output(saved).GetFieldData().GetAbstractArray("case").GetValue(0))
        rebuilt = output(simple.BarolagDensity(Input=saved), PARTICLES)
        for name in "weight", "volume", "potential_energy":
            np.testing.assert_allclose(values(rebuilt, name), values(output(saved), name), 1e-6)
        self.assertIn("exponent = 3\n", rebuilt.GetFieldData().GetAbstractArray("case").GetValue(0))

    def test_one_particle_has_the_closed_form(self):
        # The density (w - r^2) / (4 k epsilon) has the mass pi w^2 / (8 k epsilon).
        single = density_of(cloud([[0.0, 0, 0]], m=[3.0]), MassArray="m", Epsilon=0.01, Exponent=2,
                            Coefficient=2, Box="-2 2 -2 2")
        self.assert_close(values(output(single, PARTICLES), "weight")[0],
                          np.sqrt(8 * 2 * 0.01 * 3 / np.pi), 1e-7)

    def test_the_force_is_the_slope_of_the_energy(self):
        points = np.random.default_rng(1).random((30, 3)) * [1, 1, 0]

        def solved(shift):
            moved = points + np.outer(np.arange(30) == 4, [shift, 0, 0])
            return output(density_of(cloud(moved), Box="0 1 0 1", Epsilon=0.01, Tolerance=1e-12),
                          PARTICLES)

        energies = [values(solved(shift), "internal_energy")[0] for shift in (-1e-5, 1e-5)]
        self.assert_close(values(solved(0), "force")[4, 0], -np.diff(energies)[0] / 2e-5, 1e-5)

    def test_lattices_are_uniform_in_any_plane_and_type(self):
        flat = lattice(8)
        blocks = vtkMultiBlockDataSet()
        blocks.SetBlock(0, cloud(flat[:20], mass=np.full(20, 2, np.int32)))
        blocks.SetBlock(2, cloud(flat[20:].astype(np.float32), mass=np.full(44, 2, np.float32)))
        for name, data, expected, normal in (
                ("no masses", cloud(flat), 1, (2, 0)),
                ("raised", cloud(np.float32(flat + [0, 0, 7]), Mass=[2] * 64), 128, (2, 7)),
                ("upright", cloud(flat[:, [0, 2, 1]] + [0, -3, 0]), 1, (1, -3)),
                ("blocks", blocks, 128, (2, 0)),
                ("solid", cloud(lattice(4, 3)), 1, None)):
            with self.subTest(name):
                result = density_of(data)
                np.testing.assert_allclose(values(output(result), "density"), expected, 1e-7)
                self.assert_close(integral(result, "density", DENSITY), expected,
                                  0.01 if normal else 0.02)
                particles = output(result, PARTICLES)
                np.testing.assert_allclose(values(particles, "barycenter"), places(particles), 1e-6)
                for port in range(3 if normal else 0):
                    self.assertEqual(set(places(output(result, port))[:, normal[0]]), {normal[1]})

    def test_it_warns_where_one_epsilon_is_wrong(self):
        def share_off(points, exact, masses=None, **settings):
            data = cloud(points) if masses is None else cloud(points, mass=masses)
            ratios = values(output(density_of(data, **settings), PARTICLES), "density") / exact
            return np.mean(abs(np.log(ratios)) > np.log(3))

        def step(height):
            points = lattice(30)
            density = np.where(points[:, 0] < 0.5, 1.0, height)
            return points, density, density / 900

        for wrong in plummer(400), plummer(1000, 2), step(3000):
            with self.assert_logs("Warning: .*\n.*one epsilon.*Use Barolag Laguerre Diagram"):
                self.assertGreater(share_off(*wrong), 0.1)
        normal = np.random.default_rng(4).normal(size=(2000, 3)) * [1, 1, 0]
        drops = np.vstack([lattice(6, 3), lattice(6, 3) + 20])
        for right, settings in ((step(30), {}), (plummer(1000, 2), {"Exponent": 1}),
                                ((normal, np.exp(-(normal**2).sum(1) / 2) / (2 * np.pi)), {}),
                                ((drops, 0.5), {"Epsilon": 0.02, "Box": "-9 30 -9 30 -9 30"})):
            self.assertLess(share_off(*right, **settings), 0.05)
        self.assertEqual(self.faults(), "")

    def test_it_does_not_warn_of_a_frame_with_a_wide_range(self):
        points, _ = plummer(400, 2)
        with self.assert_logs("one epsilon"):
            frame = simple.OutputPort(density_of(cloud(points)), PARTICLES)
            frame.UpdatePipeline()
        np.testing.assert_allclose(values(output(simple.BarolagDensity(Input=frame)), "density"),
                                   values(output(frame), "density"), 1e-6)
        bare = simple.BarolagLaguerreDiagram(Input=source_of(cloud(points, mass=[1] * 400)))
        with self.assert_logs("one epsilon"):
            output(simple.BarolagDensity(Input=simple.OutputPort(bare, PARTICLES)))

    def test_other_arrays_follow_their_particles(self):
        points = lattice(5)
        cells = output(density_of(cloud(points, label=10 * np.arange(25))))
        np.testing.assert_array_equal(values(cells, "label"), 10 * values(cells, "id"))

    def test_bad_input(self):
        points = lattice(2)
        for make in simple.BarolagDensity, simple.BarolagLaguerreDiagram, simple.BarolagQuantize:
            self.assert_refused(make(Input=source_of(vtkPolyData())), "empty")
            self.assert_refused(make(Input=source_of(vtkMultiBlockDataSet())), "empty")
            self.assert_refused(make(Input=source_of(cloud(points * [[1], [np.nan], [1], [1]]))),
                                "point 1 has NaN")
        self.assert_refused(density_of(cloud(points), MassArray="absent"), "'absent'")
        self.assert_refused(density_of(cloud(points, mass=[1, 1, np.nan, 1])), "point 2 has NaN")
        self.assert_refused(density_of(cloud(points, mass=[1, -5, 1, 1])), "-5")
        self.assert_refused(density_of(cloud(points), Exponent=0.5), r"exponent.*0\.5")
        self.assert_refused(density_of(cloud(points), Box="0 1 0 1+"), r"domain\.box")
        self.assert_refused(density_of(cloud(lattice(2, 3)), Box="0 1 0 1"), "not in a plane")


class Diagram(Test):
    def volumes(self, data, **settings):
        diagram = simple.BarolagLaguerreDiagram(Input=source_of(data), **settings)
        volumes = values(output(diagram, PARTICLES), "volume")
        self.assert_close(integral(diagram, "density", DENSITY), volumes.sum(), 1e-9)
        # ParaView splits polyhedra into tetrahedra of its own, and loses some.
        self.assert_close(integral(diagram, "density", CELLS), volumes.sum(),
                          0.02 if output(diagram).GetCellType(0) == 42 else 1e-9)
        return volumes

    def test_weights_move_the_face(self):
        # (x - 1)^2 - w1 = (x - 3)^2 - w2 at x = 2 + (w1 - w2) / 4.
        pair = cloud([[1.0, 0.5, 0], [3, 0.5, 0]], w=[2, 0], huge=[100, 0])
        np.testing.assert_allclose(self.volumes(pair, Box="0 4 0 1"), [2, 2])
        np.testing.assert_allclose(self.volumes(pair, Box="0 4 0 1", WeightArray="w"), [2.5, 1.5])
        np.testing.assert_allclose(self.volumes(pair, Box="0 4 0 1 -1 1", WeightArray="w"), [5, 3])
        np.testing.assert_allclose(self.volumes(pair, Box="0 4 0 1", WeightArray="huge"), [4, 0])

    def test_one_cell_takes_all_that_the_houses_leave(self):
        points = cloud([[0.09, 0.24, 0], [0.8, 0.58, 0], [0.09, 0.43, 0], [0.48, 0.16, 0],
                        [0.73, 0.11, 0]], w=[3.9, 5.2, 4.3, 5.9, 7.4])
        houses = ("0 0, 0.5 0, 0.5 0.5, 0 0.5 | courtyard: 0.1 0.1, 0.2 0.1, 0.2 0.2, 0.1 0.2 | "
                  "0.4 0, 2 0, 2 0.1, 0.4 0.1")
        for holes, area in ("", 1), (houses, 1 - 0.25 + 0.01 - 0.05):
            np.testing.assert_allclose(
                self.volumes(points, Box="0 1 0 1", Holes=holes, WeightArray="w"),
                [0, 0, 0, 0, area], atol=1e-10)

    def test_target_volumes(self):
        random = np.random.default_rng(2)
        wanted = random.integers(1, 10, 40)
        for scale, domain, size in (([1, 1, 0], {"Polygon": "0 0, 2 0, 0 2"}, 2),
                                    ([1, 1, 1], {"Box": "0 1 0 1 0 3"}, 3)):
            points = cloud(random.random((40, 3)) * scale, v=wanted)
            np.testing.assert_allclose(self.volumes(points, VolumeArray="v", **domain),
                                       size * wanted / wanted.sum(), 1e-7)
        self.assert_refused(simple.BarolagLaguerreDiagram(
            Input=source_of(points), VolumeArray="v", WeightArray="v"), "not both")

    def test_the_density_of_a_plummer_sphere(self):
        points, exact = plummer(10000)
        points[-1] = 1e9, 0, 0  # beside which the rest is nearly a plane
        diagram = simple.BarolagLaguerreDiagram(
            Input=source_of(cloud(np.float32(points), Mass=np.full(10000, 1e-4))))
        ratios = values(output(diagram, PARTICLES), "density") / exact
        shells = np.split(ratios, [500, 2000, 5000, 8000, 9000, 9700])[:-1]
        np.testing.assert_allclose([np.median(shell) for shell in shells], 1, 0.1)
        diagram.Smoothing = 0
        particles = output(diagram, PARTICLES)
        np.testing.assert_allclose(values(particles, "density") * values(particles, "volume"), 1e-4)

    def test_the_density_port_is_continuous(self):
        for dimension in 2, 3:
            points = lattice(6, dimension)
            masses = np.exp(points[:, 0] - 0.5) / 1.04 / len(points)  # whose mean density is 1
            grid = output(simple.BarolagLaguerreDiagram(
                Input=source_of(cloud(points, mass=masses)), Smoothing=0), DENSITY)
            x = np.clip(places(grid)[:, 0], 1 / 12, 11 / 12)
            np.testing.assert_allclose(values(grid, "density"), np.exp(x - 0.5) / 1.04, 0.04)

    def test_the_choice_of_masses(self):
        points = lattice(4)[:, [0, 2, 1]]
        data = source_of(cloud(points, mass=[2] * 16, m=[3] * 16, bad=[1] * 15 + [-4]))
        for settings, density in ({}, 32), ({"MassArray": "m", "Periodic": "x y"}, 48):
            diagram = simple.BarolagLaguerreDiagram(Input=data, **settings)
            for port in CELLS, PARTICLES, DENSITY:
                np.testing.assert_allclose(values(output(diagram, port), "density"), density)
            np.testing.assert_allclose(values(output(diagram), "mass"), [density / 16] * 16)
            self.assertEqual(output(diagram).GetCellData().GetScalars().GetName(), "density")
        self.assert_refused(simple.BarolagLaguerreDiagram(Input=data, MassArray="bad"),
                            "particle 15 has the mass -4")
        self.assert_refused(simple.BarolagLaguerreDiagram(Input=data, Smoothing=-1), "smoothing")
        for odd in -1, np.nan:
            with self.assert_logs("Warning: .*\n.*masses are not used"):
                np.testing.assert_allclose(self.volumes(cloud(points, mass=[odd] * 16)), 1 / 16)


class Quantize(Test):
    def check(self, source, mass, centre, **settings):
        result = simple.BarolagQuantize(Input=source, Particles=300, **settings)
        particles = output(result, PARTICLES)
        masses = values(particles, "mass")
        self.assertEqual((len(masses), len(set(masses))), (300, 1))
        self.assert_close(masses.sum(), mass, 0.005)
        np.testing.assert_allclose(places(particles).mean(0), centre, atol=0.01)
        self.assert_close(integral(result, "density"), mass, 0.02)
        self.assert_close(integral(result, "density", DENSITY), mass, 0.02)
        return result

    def test_images(self):
        ramp = np.tile(np.arange(11, dtype=np.uint8), (11, 1))  # 10 x on the unit square
        self.check(image(ramp, 0.1), 5, [2 / 3, 0.5, 0])
        solid = self.check(image(np.tile(ramp, (11, 1, 1)), 0.1), 5, [2 / 3, 0.5, 0.5])
        self.assertEqual([output(solid, port).GetCellType(0) for port in range(3)], [42, 1, 10])

    def test_cells_stay_inside_a_ring(self):
        ring = simple.Disk(InnerRadius=0.5, OuterRadius=1, CircumferentialResolution=24)
        ones = simple.Calculator(Input=simple.Transform(Input=ring), Function="1",
                                 ResultArrayName="one", AttributeType="Cell Data")
        ones.Input.Transform.Translate = [0, 0, 2]
        result = self.check(ones, 12 * np.sin(np.pi / 12) * 0.75, [0, 0, 2],
                            DensityArray=["CELLS", "one"])
        self.assertGreater(np.hypot(*places(output(result)).T[:2]).min(), 0.495)

    @harness.thorough
    def test_a_solid_of_any_shape(self):
        ramp = image(np.ones((5, 5, 5)), 0.25)
        corner = simple.Clip(Input=ramp, ClipType="Box", Invert=0, Crinkleclip=0)
        corner.ClipType.Position, corner.ClipType.Length = [0.5] * 3, [1] * 3
        size = integral(corner, "Volume")
        self.assertLess(size, 0.95)
        centre = [integral(simple.Calculator(Input=corner, Function=f"coords{axis}"), "Result")
                  / size for axis in "XYZ"]
        self.check(corner, size, centre, DensityArray="grey")

    def test_bad_input(self):
        def quantize(content, **settings):
            return simple.BarolagQuantize(Input=image(np.array(content), 1), **settings)

        self.assert_refused(quantize([[1, 1], [1, 1]], DensityArray="absent"), "'absent'")
        self.assert_refused(quantize([[1, np.nan], [1, 1]]), "point 1 has NaN")
        self.assert_refused(quantize([[1, -9], [1, 1]]), "density")
        self.assert_refused(quantize([[0, 0], [0, 0]]), "density")


harness.main()
