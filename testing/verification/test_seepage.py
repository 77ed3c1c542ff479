"""Gradient flows on finite volumes. doc/method/porous-media.md has the figures."""

import unittest

import numpy as np

from command import CommandTest, Run, vectors


def ground(box, end, cells, **settings):
    """A double underscore in a name stands for the dot."""
    text = (f"[model]\nflow = gradient\n[domain]\nbox = {box}\n[initial]\nparticles = {cells}\n"
            f"[scheme]\nintegrator = finite-volume\n[time]\nend = {end}\n[output]\nframes = 0\n")
    return Run(text, {name.replace("__", "."): value for name, value in settings.items()})


def heads(run):
    return run.gauges["density"][run.gauges["time"] == run.gauges["time"][-1]]


def integral(function, low, high):
    x = np.linspace(low, high, 20001)
    values = function(x)
    return (values.sum() - (values[0] + values[-1]) / 2) * (x[1] - x[0])


def well_function(u):
    return integral(lambda s: np.exp(-u * np.exp(s)), 0, np.log(50 / u))


def inflow(run, side):
    return run.boundaries["rate"][run.boundaries["boundary"] == side][-1]


class Test(unittest.TestCase):
    def assert_within(self, share, found, expected):
        np.testing.assert_allclose(found, expected, rtol=share)


class Wells(Test):
    def test_de_glees_leaky_aquifer(self):
        radii = np.array([0.01, 0.1, 0.5, 1, 2])
        run = ground("-8 8 -8 8", 30, 4000, model__exponent=1, initial__density=10,
                     model__wells="0 0, 0.01, -1", model__source="10 - rho",
                     output__gauges=", ".join(f"{r} 0" for r in radii))
        bessel = [integral(lambda s: np.exp(-r * np.cosh(s)), 0, 12) for r in radii]
        self.assert_within(0.02, 10 - heads(run), np.divide(bessel, 2 * np.pi))

    def test_a_point_and_an_upright_well_in_space(self):
        point = ground("-1 1 -1 1 -1 1", 0.05, 4000, model__exponent=1, initial__density=1,
                       model__wells="0 0 0, 0.01, 1")
        self.assert_within(0.015, point.wells["density"][-1] - 1,
                           (100 - 1 / np.sqrt(0.05 * np.pi)) / (4 * np.pi))
        upright = ground("-1 1 -1 1 0 0.1", 0.05, 4000, model__exponent=1, initial__density=1,
                         model__wells="0 0, 0.01, 0.1")
        self.assert_within(0.02, upright.wells["density"][-1] - 1,
                           well_function(5e-4) / (4 * np.pi))

    def test_a_pump_is_switched(self):
        run = ground("-1 1 -1 1", 2.02, 4000, model__exponent=1, initial__density=5,
                     model__wells="0 0, 0.001, -(t > 1.03 && t < 1.05 || t > 2)",
                     output__gauges="0.1 0")
        self.assert_within(1e-6, run.wells["total"][-1], -0.04)
        self.assert_within(0.02, 4.995 - heads(run), well_function(1 / 8) / (4 * np.pi))
        self.assertLess(len(run.diagnostics), 400)

    def test_a_well_that_runs_dry_says_so(self):
        run = ground("-1 1 -1 1", 3, 500, initial__density=1, model__wells="0 0, 0.001, -10")
        self.assertIn("run dry", " ".join(run.warnings))
        self.assertGreaterEqual(run.final["density"].min(), 0)
        self.assertLess(run.budget_error(), 1e-12)


class Ground(Test):
    def test_layers_with_a_contrast_of_a_million_take_tens_of_steps(self):
        for box, axis in ("0 1 0 1", "x"), ("0 1 0 1 0 1", "z"):
            run = ground(box, 1e8, 1000, model__exponent=1, initial__density=1,
                         model__mobility=f"abs({axis} - 0.32) < 0.09 ? 1e-6 : 1",
                         **{f"boundary__{axis}min": "level(2)", f"boundary__{axis}max": "level(1)"})
            self.assert_within(1e-4, inflow(run, axis + "min"), 1 / (0.18e6 + 0.82))
            self.assertLess(len(run.diagnostics), 100)

    def test_rayleighs_array_of_discs(self):
        share = np.pi * 0.3**2
        for inside in 0, 10:
            run = ground("0 1 0 1", 100, 4000, model__exponent=1, initial__density=1,
                         model__mobility=f"hypot(x - 0.5, y - 0.5) < 0.3 ? {inside} : 1",
                         boundary__xmin="level(2)", boundary__xmax="level(1)")
            t = (1 + inside) / (1 - inside)
            self.assert_within(0.01, inflow(run, "xmin"),
                               1 - 2 * share / (t + share - 0.3058 * share**4 / t))

    def test_a_river_soaks_into_dry_ground_as_polubarinova_kochina_found(self):
        run = ground("0 2 0 0.2", 1, 2000, model__gravity=1, boundary__xmin="level(1)")
        self.assert_within(0.005, run.diagnostics["mass"][-1], 0.2 * 0.88750)

    def test_a_lake_stays_at_rest(self):
        run = ground("-2 2 -1 1", 10, 1000, model__gravity=10, initial__density="6 - bed",
                     model__bed="0.4*sin(9*x)*cos(31*y) + x^2")
        np.testing.assert_allclose(run.final["mass"], run.initial["mass"], rtol=1e-8)


class Diffusion(Test):
    def test_barenblatts_fast_diffusion(self):
        # m = 3/4: the density is t^(-4/3) (1 + r^2 / (9 t^(4/3)))^-4.
        run = ground("-40 40 -40 40", 3, 8000, time__start=1, model__exponent=0.75,
                     scheme__integrator="auto", initial__density="(1 + (x^2 + y^2)/9)^-4")
        self.assertLess(run.density_error(
            lambda x, t: t**(-4 / 3) * (1 + (x**2).sum(axis=1) / (9 * t**(4 / 3)))**-4), 0.04)

    def test_a_compact_bump_diffuses_fast_to_an_even_state(self):
        run = ground("-2 2 -2 2", 5, 500, model__energy="-2*sqrt(rho)", scheme__integrator="auto",
                     initial__density="max(0, 1 - x^2 - y^2)")
        self.assert_within(0.01, run.final["density"], np.pi / 32)

    def test_a_high_barrier(self):
        """Against the slowest mode along x, whose rate is the inverse of a double integral."""
        for heat, end in (0.2, 18.03), (0.08, 1e4):
            run = ground("-2 2 -1.5 1.5", end, 4000, model__exponent=1, model__coefficient=heat,
                         model__potential="(x^2 - 1)^2 + y^2",
                         initial__density=f"(x < -0.3)*exp(-((x^2 - 1)^2 + y^2)/{heat})")
            barrier = integral(lambda x: np.exp((x * x - 1)**2 / heat), -1, 1)
            basin = integral(lambda x: np.exp(-(x * x - 1)**2 / heat), 0, 2)
            mass = run.final["mass"]
            self.assert_within(0.04, mass[run.final["x"] > 0].sum() / mass.sum(),
                               (1 - np.exp(-2 * heat * end / (barrier * basin))) / 2)
            self.assertLessEqual(np.diff(run.diagnostics["total_energy"]).max(), 1e-14)

    def test_a_hole_is_dry_until_it_closes(self):
        gauge = Run("focusing", {"scheme.integrator": "finite-volume",
                                 "initial.particles": 16000}).gauges
        # The cells smear the front over about their width, so it comes early.
        self.assert_within(0.07, gauge["time"][gauge["density"] > 0][0], 0.366)

    def test_a_seed_grows_logistically(self):
        run = ground("0 40 0 1", 20, 400, model__mobility=1e-9, model__source="rho*(1 - rho)",
                     initial__density="x < 20 ? 1 : 1e-9")
        far = vectors(run.final)[:, 0] > 25
        self.assert_within(0.3, run.final["density"][far], 1 / (1 + 1e9 * np.exp(-20)))


class Choice(CommandTest):
    TEXT = ("[model]\nflow = gradient\n[domain]\nbox = 0 10 0 4\n[initial]\ndensity = 1\n"
            "particles = 200\n[time]\nend = 0.01\n[output]\nchannels = none\n")

    def test_auto_takes_the_volumes_for_aquifers_and_fast_diffusion(self):
        well, river = {"model.wells": "5 2, 0.1, 1"}, {"boundary.xmin": "level(1)"}
        for settings, scheme in (({}, "corrected"), (well, "finite-volume"), (river, "corrected"),
                                 ({"model.mobility": "1 + x"}, "corrected"),
                                 ({**river, "model.mobility": "1 + x"}, "finite-volume"),
                                 ({"model.exponent": 0.5}, "finite-volume"),
                                 ({**well, "model.max_density": 2}, "corrected"),
                                 ({**well, "model.anisotropy": "1 2"}, "corrected")):
            with self.subTest(settings):
                self.assertIn(f", {scheme}, t = ", self.command(settings, "--overwrite").stdout)

    def test_what_cannot_be_is_refused_by_name(self):
        volumes = {"scheme.integrator": "finite-volume"}
        for settings, words in (
                ({**volumes, "model.max_density": 2}, "max_density.*only the particles"),
                ({**volumes, "model.interaction": "r^2"}, "interaction.*only the particles"),
                ({**volumes, "model.anisotropy": "1 2"}, "anisotropy.*only the particles"),
                ({"model.exponent": 0.5, "scheme.integrator": "corrected"}, "exponent.*finite-vol"),
                ({"model.flow": "euler", "model.mobility": 2}, "mobility.*gradient"),
                ({"model.flow": "euler", "model.wells": "5 2, 0.1, 1"}, "wells.*gradient"),
                ({"model.mobility": "x - 5"}, r"model.mobility.* -\d.* at"),
                ({**volumes, "model.mobility": "x - 5"}, r"model.mobility.* -\d.* at"),
                ({"model.anisotropy": "1 0"}, "anisotropy.*0"),
                ({"model.wells": "5 2, 1"}, 'well 0 is "5 2, 1"'),
                ({"model.wells": "5 2, 0.1, 1 | 5 3, 0, 1"}, "well 1.*radius"),
                ({"model.wells": "50 2, 0.1, 1"}, "well 0.*outside"),
                ({"model.wells": "5 2, 0.1, sqrt(-1 - t)"}, "wells.*nan"),
                ({"model.source": "sqrt(0.5 - rho)"}, "model.source.*nan"),
                ({**volumes, "model.source": "sqrt(0.5 - rho)"}, "model.source.*nan")):
            with self.subTest(settings):
                self.assertRegex(self.command(settings, "--overwrite", status=2).stderr, words)
