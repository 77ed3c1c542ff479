"""The channel `fields`, against closed forms."""
import unittest

import numpy as np

import barolag
from support import HAS_MPI, ROOT, Test, assert_close, integral, main, simplices, sizes

CASES = ROOT / "examples" / "cases"
DAM = {"model.gravity": 9.81, "domain.box": "0 6 0 3", "initial.density": "x < 1.6 ? 0.5 : 0.05",
       "initial.particles": 5000, "time.end": 0.1}


def relative_error(fields, values, exact):
    return np.sqrt(integral(fields, (values - exact)**2) / integral(fields, exact**2))


class Fields(Test):
    def test_a_dam_is_sharp_and_the_water_before_it_is_flat(self):
        run = barolag.Simulation(DAM)
        width = np.sqrt(run.particles["mass"].mean() / 0.05)  # of the shallow cells
        fronts = [np.ptp(channel[place][abs(channel["density"] - 0.275) < 0.19, 0])
                  for channel, place in ((run.fields, "position"), (run.particles, "barycenter"))]
        self.assertLess(fronts[0], fronts[1] + width / 2)
        run.advance()
        fields, means = run.fields, run.particles["density"]
        assert_close(fields["density"][fields["position"][:, 0] > 5], 0.05, rtol=0.03)
        self.assertLessEqual(fields["density"].max(), means.max() * (1 + 1e-7))
        self.assertGreaterEqual(fields["density"].min(), means.min() * (1 - 1e-7))
        assert_close(fields["pressure"], 9.81 / 2 * fields["density"]**2, rtol=1e-7)
        assert_close(sizes(fields).sum(), 18, rtol=1e-6)

    def test_vorticity_of_taylor_and_green(self):
        run = barolag.Simulation(CASES / "taylor_green.ini", {"initial.particles": 4000})
        for time, bound in (0, 0.025), (0.5, 0.1), (2, 0.1):
            run.advance(time)
            x, y = run.fields["position"].T
            exact = 2 * np.pi * np.sin(np.pi * x) * np.sin(np.pi * y)
            self.assertLess(relative_error(run.fields, run.fields["vorticity"][:, 2], exact), bound)

    def test_a_linear_velocity_in_3d_has_its_curl_and_divergence(self):
        fields = barolag.Simulation({
            "model.exponent": 1, "domain.box": "0 1 0 1 0 1", "initial.density": 1,
            "initial.velocity_x": "x + 2*y", "initial.velocity_y": "3*z + y/2",
            "initial.velocity_z": "5*x", "initial.particles": 300, "time.end": 1}).fields
        assert_close(np.median(fields["vorticity"], axis=0), [-3, -5, -2], rtol=0.02)
        assert_close(np.median(fields["divergence"]), 1.5, rtol=0.02)
        assert_close(fields["pressure"], fields["density"], rtol=1e-7)
        self.assertGreater(sizes(fields).min(), -1e-12)
        assert_close(sizes(fields).sum(), 1, rtol=1e-6)

    def test_a_porous_medium_has_no_holes(self):
        run = barolag.Simulation(CASES / "barenblatt_3d.ini", {"initial.particles": 500})
        run.advance(2)
        fields, radius = run.fields, 2**0.2
        faces = np.sort(np.concatenate([np.delete(simplices(fields), k, 1) for k in range(4)]))
        faces, uses = np.unique(faces, axis=0, return_counts=True)
        outer = np.linalg.norm(fields["position"][faces[uses == 1]].mean(axis=1), axis=1)
        self.assertGreater(outer.min(), 0.6 * radius)
        exact = np.maximum(0, 1 - (fields["position"]**2).sum(axis=1) / radius**2) / 20 / radius**3
        self.assertLess(relative_error(fields, fields["density"], exact), 0.1)

    def test_a_lake_is_flat_and_a_thin_wall_parts_two(self):
        fields = barolag.Simulation({
            "model.gravity": 1, "model.bed": "sin(3*x)*y/10", "initial.particles": 600,
            "domain.polygon": "0 0, 0.99 0, 0.99 0.9, 1.01 0.9, 1.01 0, 2 0, 2 1, 0 1",
            "initial.density": "y < 0.8 ? (x < 1 ? 0.5 : 0.3) - bed : 0", "tracers.dye": "x < 1",
            "time.end": 1}).fields
        x, y = fields["position"].T
        inner = y < 0.6
        assert_close(fields["surface"][inner], np.where(x < 1, 0.5, 0.3)[inner], atol=0.012)
        assert_close(fields["dye"][inner], (x < 1)[inner], atol=1e-7)
        assert_close(fields["surface"], fields["bed"] + fields["density"], atol=1e-7)

    def test_a_liquid_has_its_density_and_a_hydrostatic_pressure(self):
        run = barolag.Simulation({
            "model.max_density": 1000, "model.potential": "10*y", "domain.box": "0 1 0 1",
            "initial.density": "1000*(y < 0.5)", "initial.particles": 500, "time.end": 0.2})
        run.advance()
        assert_close(run.fields["density"], 1000, rtol=1e-6)
        depth = 0.5 - run.fields["position"][:, 1]
        self.assertLess(relative_error(run.fields, run.fields["pressure"], 1e4 * depth), 0.03)

    def test_a_tracer_keeps_its_name(self):
        fields = barolag.Simulation(DAM, {"initial.particles": 50, "tracers.vorticity": 7}).fields
        self.assertEqual(set(fields["vorticity"]), {7})

    @unittest.skipUnless(HAS_MPI, "needs MPI")
    def test_ranks_join_without_a_seam(self):
        points = np.indices((20, 20)).reshape(2, -1).T + 0.5
        points += np.random.default_rng(5).uniform(-0.3, 0.3, (400, 2))
        np.savetxt(self.folder / "given.csv",
                   np.c_[points / 20, np.full(400, 1 / 400), np.sin(np.pi * points[:, ::-1] / 10)],
                   delimiter=",", header="x,y,mass,velocity_x,velocity_y", comments="")
        case = {"model.coefficient": 1, "domain.box": "0 1 0 1", "domain.periodic": "x y",
                "initial.particle_file": "given.csv", "time.end": 0.01, "output.frames": 1}
        one = barolag.Results(self.run_command(case))[-1].fields
        three = barolag.Results(self.run_command(case, 3))[-1].fields
        self.assertGreater(len(three.points), len(one.points))
        assert_close([three.points.min(), three.points.max(), sizes(three).sum()], [0, 1, 1],
                     atol=1e-6)
        gaps = (three["position"][:, None] - one["position"] + 0.5) % 1 - 0.5
        twin = (gaps**2).sum(axis=2).argmin(axis=1)
        for name in "density", "velocity", "vorticity":
            assert_close(three[name], one[name][twin], atol=2e-3 * abs(one[name]).max())


if __name__ == "__main__":
    main()
