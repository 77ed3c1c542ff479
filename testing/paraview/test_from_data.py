"""BarolagSimulationFromData: fields from arrays, and the outline as the domain."""
import numpy as np
from paraview import simple
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonDataModel import vtkImageData

import harness
from plugin_harness import PARTICLES, Test, integral, output, places, source_of, values


def with_arrays(source, **formulas):
    for name, formula in formulas.items():
        source = simple.Calculator(Input=source, ResultArrayName=name, Function=formula)
    return source


def simulate(source, **settings):
    return simple.BarolagSimulationFromData(Input=source, **{"Particles": 200, **settings})


def box(*extent):
    return simple.Wavelet(WholeExtent=extent)


class FromData(Test):
    def test_outlines(self):
        case = self.write("flat.ini", harness.FLAT)
        pierced = simple.Disk(InnerRadius=0.5, OuterRadius=1, CircumferentialResolution=8)
        # Cells of a grid, less those around one upright edge.
        marked = with_arrays(box(0, 4, 0, 4, 0, 2), mark="min(coordsX, coordsY)")
        notched = simple.Threshold(Input=marked, Scalars=["POINTS", "mark"], LowerThreshold=-1,
                                   UpperThreshold=2)
        wedge = simple.Clip(Input=box(0, 2, 0, 2, 0, 2), ClipType="Plane")
        wedge.ClipType.Origin, wedge.ClipType.Normal = [1, 1, 1], [1, 2, 3]
        halves = simple.GroupDatasets(Input=[box(0, 1, 0, 3, 0, 0), box(1, 2, 0, 3, 0, 0)])
        for name, source, size in (
                ("image", box(0, 4, 1, 3, 5, 5), 8), ("hole", pierced, 4 * np.sqrt(0.5) * 0.75),
                ("extrusion", notched, 24), ("convex", wedge, 4), ("blocks", halves, 6),
                ("own cells", simple.BarolagCaseReader(FileName=str(case)), harness.FLAT_AREA)):
            with self.subTest(name):
                run = simulate(source, Density="1", Exponent=1)
                self.assert_close(values(output(run, PARTICLES), "volume").sum(), size, 1e-6)

    def test_arrays_act_as_their_formulas(self):
        # Linear fields, which every interpolation must reproduce, on an image and on triangles.
        grid = box(0, 4, 0, 3, 0, 0)
        common = {"Gravity": 2, "EndTime": 0.5, "Frames": 1, "TimeStep": "0.05", "Epsilon": "0.02"}
        formulas = simulate(grid, Density="1 + x/4", VelocityX="y/10", VelocityY="-x/20",
                            Bed="x/10 - y/5", Potential="y/3", **common)
        expected = places(output(formulas, PARTICLES, 0.5))
        for source in grid, simple.Tetrahedralize(Input=grid):
            data = with_arrays(source, h="1 + coordsX/4", u="coordsY/10*iHat - coordsX/20*jHat",
                               b="coordsX/10 - coordsY/5", v="coordsY/3")
            run = simulate(data, DensityArray="h", VelocityArray="u", BedArray="b",
                           PotentialArray="v", UseOutline=0, Box="0 4 0 3", **common)
            np.testing.assert_allclose(places(output(run, PARTICLES, 0.5)), expected, atol=1e-5)

    def test_an_array_gives_the_mobility(self):
        data = with_arrays(box(0, 2, 0, 1, 0, 0), k="1 + coordsX")
        run = simulate(data, Flow="gradient", Exponent=1, MobilityArray="k", Density="5",
                       Wells="0 0.5, 0.01, 1 | 2 0.5, 0.01, -1", EndTime=20, Frames=1,
                       Particles=1000)
        last = output(run, PARTICLES, 20)
        x, density = places(last)[:, 0], values(last, "density")
        middle = abs(x - 1) < 0.4
        self.assertLess(np.ptp((density + np.log(1 + x))[middle]), 0.015)

    def test_a_step_rests_and_a_levee_holds(self):
        ground = with_arrays(box(-200, 200, 0, 100, 0, 0), b="if(abs(coordsX) < 1, 100, "
                             "if(coordsX < -100, 40, 0))")
        run = simulate(ground, BedArray="b", Gravity=9.81, Particles=1500, EndTime=20, Frames=1,
                       Density="x < 0 ? max(0, 80 - bed) : 0")
        last = output(run, PARTICLES, 20)
        self.assertLess(places(last)[:, 0].max(), 0)
        np.testing.assert_allclose(values(last, "surface")[places(last)[:, 0] < -25], 80, atol=1.5)
        self.assertLess(np.linalg.norm(values(last, "velocity"), axis=1).mean(),
                        1e-4 * (80 * 9.81)**0.5)

    def test_a_curved_potential_swings_a_drop(self):
        for extent, radius in ((-8, 8, -8, 8, 0, 0), "(x - 2)^2 + y^2"), \
                ((-6, 6, -4, 4, -4, 4), "(x - 2)^2 + y^2 + z^2"):
            well = with_arrays(box(*extent), v="mag(coords)^2/2")
            run = simulate(well, PotentialArray="v", Density=f"max(0, 1 - ({radius}))",
                           Coefficient=0.25, EndTime=2, Frames=1, TimeStep="0.05", Particles=60)
            start, end = (places(output(run, PARTICLES, time))[:, 0].mean() for time in (0, 2))
            self.assertAlmostEqual(end, start * np.cos(2), delta=2e-3)

    def test_an_array_gives_a_tracer(self):
        data = with_arrays(box(0, 2, 0, 1, 0, 0), dye="coordsX + 2*coordsY")
        run = simulate(data, Density="1", Tracers=["one", "1", "dye", "given"])
        first = output(run, PARTICLES)
        np.testing.assert_allclose(values(first, "dye"), places(first) @ [1, 2, 0], 1e-5)

    def test_the_library_reads_the_settings(self) -> None:
        data = with_arrays(box(0, 2, 0, 1, 0, 0), h="1")
        run = simulate(data, DensityArray="h", UseOutline=0, Constants=["L", "1"],
                       Box="0 2 * L 0 1")
        self.assert_close(values(output(run, PARTICLES), "mass").sum(), 2, 1e-6)

    def test_terrain_gives_the_result_of_its_file(self) -> None:
        heights = np.sin(np.arange(30.0) ** 2).reshape(5, 6) / 10
        self.write("bed.asc", "ncols 6\nnrows 5\nxllcorner 0.1\nyllcorner 0.3\ncellsize 0.1\n"
                   + " ".join(map(repr, heights[::-1].ravel().tolist())))
        case = self.write("lake.ini", "[model]\ngravity = 2\nbed = grid(bed.asc)\n[domain]\n"
                          "box = 0.2 0.6 0.4 0.7\n[initial]\ndensity = 0.3 - bed\nparticles = 40\n"
                          "[time]\nend = 0.1\n[output]\nframes = 1\n")
        expected = places(output(simple.BarolagCaseReader(FileName=str(case)), PARTICLES, 0.1))

        def image(first: tuple[float, float], step: float, on_cells: int) -> object:
            data = vtkImageData()
            data.SetDimensions(6 + on_cells, 5 + on_cells, 1)
            data.SetOrigin(*first, 0)
            data.SetSpacing(0.1, step, 1)
            array = numpy_to_vtk(heights[::1 if step > 0 else -1].ravel(), deep=1)
            array.SetName("b")
            (data.GetCellData() if on_cells else data.GetPointData()).AddArray(array)
            return source_of(data)

        for where, source in (("POINTS", image((0.15, 0.35), 0.1, 0)),
                              ("CELLS", image((0.1, 0.8), -0.1, 1))):
            with self.subTest(where):
                run = simulate(source, BedArray=[where, "b"], Gravity=2, Density="0.3 - bed",
                               Particles=40, UseOutline=0, Box="0.2 0.6 0.4 0.7", EndTime=0.1,
                               Frames=1)
                np.testing.assert_array_equal(places(output(run, PARTICLES, 0.1)), expected)

    def test_a_changed_input_restarts_the_run(self):
        data = with_arrays(box(0, 2, 0, 2, 0, 0), h="1")
        run = simulate(data, DensityArray="h")
        self.assert_close(integral(run, "density"), 4, 0.005)
        data.Function = "3"
        self.assert_close(integral(run, "density"), 12, 0.005)

    def test_bad_input(self):
        flat = box(0, 2, 0, 2, 0, 0)
        self.assert_refused(simulate(flat), r"initial\.density")
        self.assert_refused(simulate(flat, DensityArray="absent"), "'absent'")
        self.assert_refused(simulate(flat, Density="1", VelocityArray="RTData"), "a vector")
        self.assert_refused(simulate(simple.Sphere(), Density="1"), "not in a plane")
        marked = with_arrays(box(0, 2, 0, 2, 0, 2), mark="min(coordsX, coordsZ)")
        step = simple.Threshold(Input=marked, Scalars=["POINTS", "mark"], LowerThreshold=-1,
                                UpperThreshold=1)
        self.assert_refused(simulate(step, Density="1"), "convex or an extrusion")


harness.main()
