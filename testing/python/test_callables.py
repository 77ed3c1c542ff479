"""Python code that the library calls: fields, energies, progress and Ctrl-C."""
import contextlib
import io
import math
import signal
from unittest import mock

import numpy as np

import barolag
from support import SLOSH, Test, assert_close, assert_equal, main

GAS = {"domain.box": "0 1 0 2", "initial.density": "1 + x*y/4", "initial.particles": 40,
       "time.end": 0.2, "output.frames": 0}
POINTS = np.random.default_rng(4).random((500, 2))


class Mistake(Exception):
    pass


def last_positions(changes):
    run = barolag.Simulation(GAS, changes)
    run.advance()
    return run.particles["position"]


class Fields(Test):
    def test_functions_stand_for_formulas(self):
        expected = last_positions({"model.potential": "t*sin(y)"})
        for density, potential in [
                (lambda x, y: 1 + x * y / 4, lambda t, y: t * math.sin(y)),
                (lambda a, b, scale=4: 1 + a * b / scale, lambda a, b, time: time * np.sin(b)),
                (lambda point: 1 + point.prod() / 4, lambda point, t: t * np.sin(point[1:]))]:
            assert_close(last_positions({"initial.density": density, "model.potential": potential}),
                         expected, atol=1e-7)
        with self.refused(r"model.potential: the function takes \(a, b, c, d\)"):
            last_positions({"model.potential": lambda a, b, c, d: 0})

    def test_rain_and_rotation_may_be_arrays_or_functions(self):
        plain = last_positions({})
        for key in "model.source", "model.coriolis":
            with self.subTest(key):
                expected = last_positions({key: 0.5})
                self.assertFalse(np.array_equal(expected, plain))
                for field in np.full((3, 2), 0.5), lambda x, y: 0.5, lambda t: 0.5:
                    assert_close(last_positions({key: field}), expected, atol=1e-7)

    def test_a_river_needs_no_density(self):
        run = barolag.Simulation(GAS, {"initial.density": None,
                                       "boundary": {"xmin": "discharge(y)", "xmax": "open"}})
        self.assertEqual(len(run.particles["mass"]), 0)
        run.advance()
        assert_close(run.diagnostics["mass_in"], 2 * 0.2, rtol=0.02)

    def test_a_function_is_an_energy(self):
        expected = last_positions({"model.exponent": 3})
        for energy in lambda rho: rho**3 / 2, (lambda rho: rho**3 / 2, lambda rho: 1.5 * rho**2):
            assert_close(last_positions({"model.energy": energy}), expected, atol=1e-5)

    def test_an_exception_reaches_the_caller(self):
        def fail(x):
            raise Mistake(x)

        for key in "initial.density", "initial.velocity_x", "model.potential", "model.energy":
            with self.subTest(key), self.assertRaises(Mistake):
                barolag.Simulation(GAS, {key: fail})
        with self.assertRaises(TypeError):
            barolag.Simulation(GAS, {"initial.density": lambda x: None})
        with self.assertRaises(Mistake):
            barolag.Simulation(GAS, progress=fail)

    def test_a_run_goes_on_after_an_exception(self):
        def potential(x, t):
            if is_broken(t):
                raise Mistake
            return math.sin(3 * x) * t

        expected = last_positions({"model.potential": "sin(3*x)*t"})
        for fault in lambda t: t > 0.15, lambda t: True:
            is_broken = math.isnan
            run = barolag.Simulation(GAS, {"model.potential": potential})
            run.advance(0.1)
            is_broken = fault
            with self.assertRaises(Mistake):
                run.advance()
            self.assertTrue(0.1 <= run.time <= 0.15)
            is_broken = math.isnan
            run.advance()
            assert_close(run.particles["position"], expected, atol=2e-3)

    def test_a_bed_that_failed_is_not_kept(self):
        def bed(x):
            if is_broken:
                raise Mistake
            return x**2 / 2

        is_broken = False
        run = barolag.Simulation(SLOSH, {"model.bed": bed})
        is_broken = True
        for name in "terrain", "particles":
            with self.assertRaises(Mistake):
                getattr(run, name)
        is_broken = False
        assert_close(run.terrain["bed"], run.terrain["position"][:, 0]**2 / 2, atol=1e-9)
        assert_close(run.particles["bed"], run.particles["barycenter"][:, 0]**2 / 2, atol=1e-9)

    def test_a_field_cannot_use_its_own_run(self):
        runs = []
        runs.append(barolag.Simulation(GAS, {"model.potential": lambda t: runs[0].close() if runs
                                             else 0}))
        with self.refused("busy"):
            runs[0].advance()


class Progress(Test):
    def test_fractions_rise_to_one(self):
        seen = []
        run = barolag.Simulation(SLOSH, progress=seen.append)
        self.assertTrue(len(seen) > 5 and seen == sorted(seen) and seen[-1] <= 1)
        seen.clear()
        run.advance()
        self.assertEqual((len(seen), seen[-1]), (run.diagnostics["step"], 1))

    def test_only_long_work_is_shown(self):
        for seconds, progress, is_shown in (1e9, True, False), (0, True, True), (0, False, False):
            with mock.patch("barolag._progress.QUIET_SECONDS", seconds), \
                    contextlib.redirect_stderr(io.StringIO()) as text:
                barolag.Simulation(GAS, progress=progress).advance()
            self.assertEqual("to t = 0.2: " in text.getvalue(), is_shown)

    def test_ctrl_c_ends_a_solve(self):
        def press(fraction):
            calls.append(fraction)
            signal.raise_signal(signal.SIGINT)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        for solve, arguments, options in [(barolag.project, [POINTS, 1, 0.01], {}),
                                          (barolag.laguerre, [POINTS], {"volumes": 1}),
                                          (barolag.quantize, ["1 + x", 500], {})]:
            calls = []
            with self.assertRaises(KeyboardInterrupt):
                solve(*arguments, box="0 1 0 1", progress=press, **options)
            self.assertEqual(len(calls), 1)
        self.assertIs(signal.getsignal(signal.SIGINT), signal.default_int_handler)

    def test_ctrl_c_inside_a_step_loses_nothing(self):
        def potential(x, t):
            if t > 0.1 and presses:
                signal.raise_signal(presses.pop())
            return x * t

        signal.signal(signal.SIGINT, signal.default_int_handler)
        presses = [signal.SIGINT]
        changes = {"model.potential": potential, "output.frames": 8}
        run = barolag.Simulation(GAS, changes)
        with self.assertRaises(KeyboardInterrupt):
            run.advance()
        self.assertLess(run.time, 0.2)
        run.advance()
        assert_equal(run.particles["position"], last_positions(changes))


main()
