"""Mobility, wells and growth on the particles. doc/method/porous-media.md has the figures."""

import numpy as np

from command import Run, vectors
from test_seepage import Test, ground, heads, well_function


def particles(*arguments, **settings):
    return ground(*arguments, scheme__integrator="corrected", **settings)


class Mobility(Test):
    def test_an_even_mobility_only_changes_the_clock(self):
        for model in ({"model__potential": "x^2 + y^2"}, {"model__interaction": "r^2"},
                      {"model__max_density": 1, "model__potential": "x"}):
            with self.subTest(model):
                slow, fast = (particles("-2 2 -2 2", 0.3 / k, 200, model__mobility=k, **model,
                                        initial__density="max(0, 1 - x^2 - y^2)").final
                              for k in (1, 4))
                np.testing.assert_allclose(vectors(fast), vectors(slow), atol=0.01)

    def test_barenblatts_ellipsoid(self):
        run = particles("-4 4 -2 2 -1 1", 4, 1500, time__start=1, model__anisotropy="4 1 0.25",
                        initial__density="max(0, 1 - x^2/4 - y^2 - 4*z^2)/20")
        mass, place = run.final["mass"], vectors(run.final, "barycenter_")
        self.assert_within(0.03, np.sqrt(7 * mass @ place**2 / mass.sum()),
                           4**0.2 * np.array([2, 1, 0.5]))

    def test_the_energy_never_rises(self):
        run = particles("-2 2 -2 2", 10, 1000, model__potential="(x^2 + y^2)/2",
                        initial__density="2*max(0, 1 - ((x + 0.6)^2 + y^2)/0.36)")
        energy = run.diagnostics["total_energy"]
        self.assertLessEqual(np.diff(energy).max(), 0)
        # At rest 2 rho + r^2 / 2 = c, with the mass pi c^2 / 2 and the energy pi c^3 / 3.
        self.assert_within(0.03, energy[-1], np.pi / 3 * 0.72**1.5)


class Wells(Test):
    def test_theis_in_the_well_and_away_from_it(self):
        run = Run("theis", {"scheme.integrator": "corrected", "output.gauges": "0 0, 200 0"})
        exact = [2.5 / (4 * np.pi) * well_function(r * r / 12e4) for r in (1, 200)]
        self.assert_within(0.08, 20 - heads(run), exact)
        self.assert_within(1e-12, run.wells["total"][-1], -75000)

    def test_refining_helps(self):
        refined, plain = (abs(20 - heads(Run("refined_well", settings)) - [0.671, 0.4, 0.166])
                          for settings in ({}, {"initial.spacing": ""}))
        self.assertLess(refined.max(), plain.max() / 2)


class Growth(Test):
    def test_a_tumour_in_space(self):
        run = particles("-2 2 -2 2 -2 2", 0.2, 300, model__max_density=1,
                        model__source="9*rho*(1 - pressure)",
                        initial__density="x^2 + y^2 + z^2 < 0.25")
        radius = 0.5
        for _ in range(2000):
            radius += 1e-4 * (3 / np.tanh(3 * radius) - 1 / radius)
        self.assert_within(0.02, np.cbrt(0.75 / np.pi * run.diagnostics["mass"][-1]), radius)

    def test_both_schemes_agree_on_soft_and_stiff_tumours(self):
        for exponent in 2, 40:
            model = dict(model__exponent=exponent, model__source="10*rho*(1 - pressure)",
                         initial__density="0.9*(hypot(x, y) < 0.5)")
            self.assert_within(0.03, *(run.diagnostics["mass"][-1] for run in (
                particles("-2 2 -2 2", 0.3, 400, **model),
                ground("-2 2 -2 2", 0.3, 8000, **model))))

    def test_stiff_growth_settles_at_its_pressure(self):
        for scheme in particles, ground:
            run = scheme("0 1 0 1", 0.5, 200, model__source="1e4*rho*(4 - pressure)",
                         initial__density=1)
            self.assert_within(1e-3, run.diagnostics["mass"][-1], 2)
        self.assertLess(len(run.diagnostics), 30)  # of the finite volumes

    def test_a_dose_between_two_steps_is_not_missed(self):
        for scheme in particles, ground:
            run = scheme("0 1 0 1", 1, 100, model__source="-50*rho*(abs(t - 0.5) < 0.005)",
                         model__coefficient=1e-3, initial__density=1)
            self.assert_within(0.02, run.diagnostics["mass"][-1], np.exp(-0.5))
