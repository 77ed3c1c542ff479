"""Floods on fixed cells, through the package: maps, channels, tables and steering."""
import numpy as np
from matplotlib import cbook

import barolag
from support import Test, main

STREAM = {"model.gravity": 9.81, "domain.box": "0 100 0 20", "initial.particles": 300,
          "constants.q": 10, "model.bed": "-0.002*x", "model.manning": 0.03,
          "boundary.xmin": "inflow(q)", "boundary.xmax": "open", "time.end": 600,
          "output.sections": "50 0, 50 20", "output.map_cell": 2, "output.frames": 2}
DEPTH = (0.5 * 0.03 / 0.002**0.5)**0.6


def finished(*arguments, **options):
    run = barolag.Simulation(*arguments, progress=False, threads=1, **options)
    run.advance()
    return run


class Floods(Test):
    def test_a_stream_shows_in_every_channel_and_follows_steering(self):
        run = finished(STREAM)
        for channel in run.particles, run.cells, run.density, run.fields:
            np.testing.assert_allclose(channel["density"], DEPTH, rtol=0.01)
        np.testing.assert_allclose(run.cells.fields["section_0_discharge"], 10, rtol=1e-3)
        run.steer("constants.q", 5)
        run.advance(1500)
        np.testing.assert_allclose(run.cells.fields["section_0_discharge"], 5, rtol=1e-3)

    def test_a_folder_has_the_sections_and_the_boundaries(self):
        results = barolag.Results(self.run_command(STREAM))
        section, (inlet, outlet) = results.sections[0], results.boundaries.values()
        self.assertEqual(list(results.boundaries), ["xmin", "xmax"])
        np.testing.assert_allclose(inlet["total"], 10 * inlet["time"], rtol=1e-6)
        np.testing.assert_allclose(section["total"][-1], 6000 - 1000 * DEPTH, rtol=0.01)
        np.testing.assert_allclose(inlet["total"] + outlet["total"], results.diagnostics["mass"],
                                   atol=1e-9)
        self.assertEqual(results[-1].cells.fields["section_0_total"], section["total"][-1])

    def test_an_aquifer_has_wells_and_takes_its_mobility_in_any_form(self):
        case = {"model.flow": "gradient", "model.exponent": 1, "domain.box": "-1 1 -1 1",
                "initial.density": 5, "initial.particles": 1000, "time.end": 0.02,
                "model.wells": [((0, 0), 0.01, -1)], "output.frames": 1}
        head = 5 - (np.log(4 * 2 * 0.02 / 0.01**2) - np.euler_gamma) / (8 * np.pi)
        for mobility in 2, np.full((3, 4), 2), lambda x, y: 2:
            run = finished({**case, "model.mobility": mobility})
            self.assertAlmostEqual(run.cells.fields["well_0_density"], head, delta=0.004)
        well, = barolag.Results(self.run_command(
            {**case, "model.mobility": 2, "model.wells": "0 0, 0.01, -1"})).wells
        np.testing.assert_allclose(well["total"], -well["time"], atol=1e-14)
        self.assertAlmostEqual(well["density"][-1], head, delta=0.004)

    def test_hazard_and_duration_under_rain_that_dries_again(self):
        """The depth is t/100 until t = 10, and then falls as fast. Rain slows the stream."""
        for scheme in "finite-volume", "corrected":
            maps = finished({"model.gravity": 1, "domain.box": "0 1 0 1", "domain.periodic": "x y",
                             "model.source": "t < 10 ? 0.01 : -0.01", "initial.density": 0.01,
                             "initial.velocity_x": 2, "initial.particles": 64, "time.end": 19,
                             "output.map_cell": 0.1, "output.wet_depth": 0.05,
                             "scheme.integrator": scheme}).maps
            np.testing.assert_allclose(maps["duration"], 12, rtol=0.02)
            np.testing.assert_allclose(maps["max_hazard"], 0.02, rtol=0.05)

    def test_a_shore_is_mapped_as_finely_as_the_terrain(self):
        maps = finished({"model.gravity": 9.81, "domain.box": "0 60 0 40", "time.end": 1,
                         "model.bed": "sin(x/7)*cos(y/5) + 0.2*sin(x/2 + y/3)",
                         "initial.density": "max(0, 0.1 - bed)", "initial.particles": 150,
                         "output.map_cell": 0.25, "scheme.integrator": "finite-volume"}).maps
        x, y = maps.x, maps.y[:, None]
        depth = np.maximum(0, 0.1 - np.sin(x / 7) * np.cos(y / 5) - 0.2 * np.sin(x / 2 + y / 3))
        self.assertLess(abs(np.nan_to_num(maps["max_depth"]) - depth).mean(), 1e-3 * depth.mean())

    def storm(self, window, scale, cells):
        """On a square of Matplotlib's sample of the Jacksboro fault, whose pixels are 90 m."""
        sample = np.load(cbook.get_sample_data("jacksboro_fault_dem.npz", asfileobj=False))
        heights = sample["elevation"][window]
        pixel, count = 90 * scale, len(heights)
        np.savetxt(self.folder / "hills.asc", heights * scale, comments="", header=(
            f"ncols {count}\nnrows {count}\nxllcorner 0\nyllcorner 0\ncellsize {pixel}"))
        return finished({
            "model.gravity": 9.81, "model.bed": f"grid({self.folder / 'hills.asc'})",
            "model.manning": 0.05, "model.source": "0.1/3600", "time.end": 3600,
            "domain.box": f"0 {count * pixel} " * 2, "output.map_cell": pixel / 2,
            **{f"boundary.{side}": "open" for side in ("xmin", "xmax", "ymin", "ymax")},
            "initial.particles": cells})

    def test_a_storm_on_hills_floods_the_same_area_with_four_times_the_cells(self):
        runs = [self.storm(np.s_[20:120, 230:330], 1 / 3, cells) for cells in (1000, 4000, 16000)]
        warned, coarse, fine = ((run.maps["max_depth"] > 0.3).mean() for run in runs)
        self.assertAlmostEqual(coarse / fine, 1, delta=0.1)
        self.assertAlmostEqual(warned / fine, 1, delta=0.25)
        self.assertLess(max(np.nanmax(run.maps["max_speed"]) for run in runs[1:]), 7)
        self.assertEqual(["narrow and steep" in "".join(run.warnings) for run in runs],
                         [True, False, False])

    def test_pools_in_mountains_do_not_speed_up_on_cells_of_400_metres(self):
        run = self.storm(np.s_[100:300, 100:300], 1, 2000)
        self.assertLess(np.nanmax(run.maps["max_speed"]), 18)


if __name__ == "__main__":
    main()
