"""Tracers, and the potentials that use them, against closed forms."""
import numpy as np

import barolag
from support import GAS_3D, HAS_MPI, SLOSH, Test, assert_close, assert_equal, main

# Two drops, far apart, that swing about the centres -2 and 2.
WELLS = {"domain.box": "-5 5 -2 2", "model.coefficient": 0.1, "initial.particles": 600,
         "model.potential": "((x - side)^2 + y^2)/2", "tracers.side": "2*sign(x)",
         "initial.density": "max(0, 0.3 - (abs(x) - 2.5)^2 - y^2)", "time.end": 1,
         "output.frames": 2}
RIVER = {"model.gravity": 4, "domain.box": "0 3 0 0.5", "initial.density": 1,
         "initial.velocity_x": 1, "boundary.xmin": "discharge(1)", "boundary.xmax": "level(1)",
         "initial.particles": 200, "time.end": 1, "output.frames": 2}
CORRIDOR = {"model.flow": "gradient", "model.max_density": 1, "domain.box": "0 2 0 1",
            "domain.holes": "circle(1, 0.5, 0.2, 8)", "boundary.xmin": "open",
            "boundary.xmax": "open", "model.potential": "group ? walk(0 0, 0 1) : walk(2 0, 2 1)",
            "tracers.group": "x > 1", "initial.density": "0.4*(abs(x - 1) > 0.4)",
            "initial.particles": 120, "time.end": 2, "output.frames": 2}


def finished(*arguments, **options):
    run = barolag.Simulation(*arguments, progress=False, threads=1, **options)
    run.advance()
    return run


def centre(particles, chosen):
    return np.average(particles["position"][chosen, 0], weights=particles["mass"][chosen])


class Tracers(Test):
    def test_they_start_as_their_fields_and_change_nothing(self):
        for case in SLOSH, GAS_3D, {**SLOSH, "scheme.integrator": "brenier"}:
            run = barolag.Simulation(case, {"tracers": {
                "X0": "x", "T": lambda x, y: x * y, "half": np.array([[1, 1, 1, 1]] * 2)}})
            first = run.particles
            x, y = first["position"].T[:2]
            assert_close([first["X0"], first["T"], first["half"]], [x, x * y, 0 * x + 1], 1e-12)
            run.advance()
            assert_equal(run.particles["X0"], first["X0"])
            assert_equal(run.cells["T"], first["T"][run.cells["id"]])
            assert_equal(run.particles["position"], finished(case).particles["position"])

    def test_each_group_swings_about_its_own_centre(self):
        solid = {"domain.height": "-2 2", "model.potential": "((x - side)^2 + y^2 + z^2)/2",
                 "initial.density": "max(0, 0.3 - (abs(x) - 2.5)^2 - y^2 - z^2)"}
        for change, factor, tolerance in (
                ({}, np.cos(1), 1e-3), (solid, np.cos(1), 2e-3),
                ({"scheme.integrator": "second-order"}, np.cos(1), 5e-3),
                ({"scheme.integrator": "brenier", "scheme.time_step": 0.004}, np.cos(1), 5e-3),
                ({"model.flow": "gradient"}, np.exp(-1), 5e-3)):
            with self.subTest(change):
                run = barolag.Simulation(WELLS, change)
                first = run.particles
                at = first["position"].copy()
                at[:, 0] -= first["side"]
                assert_close(run.value("potential_energy"), first["mass"] @ (at**2).sum(1) / 2)
                run.advance()
                for side in -2, 2:
                    own = first["side"] == side
                    assert_close(centre(run.particles, own),
                                 side + factor * (centre(first, own) - side), atol=tolerance)

    def test_two_crowds_pass_each_other(self):
        run = barolag.Simulation(CORRIDOR)
        run.advance(1.4)
        people = run.particles
        self.assertEqual(set(people["group"]), {0, 1})
        self.assertLess(centre(people, people["group"] == 1), 0.8)
        self.assertGreater(centre(people, people["group"] == 0), 1.2)
        self.assertFalse([text for text in run.warnings if "step" in text])

    def test_a_goal_can_be_steered(self):
        run = barolag.Simulation(WELLS, {"model.flow": "gradient", "constants.a": 1,
                                         "model.potential": "a*side*x"})
        run.steer("constants.a", -0.25)
        first = run.particles
        run.advance()
        right = first["side"] > 0
        assert_close(centre(run.particles, right) - centre(first, right), 0.5, 1e-3)

    def test_a_step_in_a_goal_is_warned_of(self):
        for potential, is_step in ("side*(y > 0)", True), ("side*tanh(3*y)", False):
            run = barolag.Simulation(WELLS, {"model.potential": potential})
            self.assertEqual(any("uses tracers" in text for text in run.warnings), is_step)

    def test_what_comes_in_brings_its_own(self):
        rain = {"boundary.xmin": "wall", "boundary.xmax": "wall", "initial.velocity_x": 0,
                "model.source": "x < 1"}
        for change in {}, rain, {**rain, "initial.density": 0}:
            with self.subTest(change):
                run = finished(RIVER, {"tracers.dye": "t > 0", "tracers.date": "t", **change})
                p, gained = run.particles, run.value("mass_in")
                assert_close(p["mass"] @ p["dye"], gained, 1e-12)
                assert_close(p["mass"] @ p["date"], gained / 2, 0.01)
                self.assertTrue(0 <= p["dye"].min() and p["dye"].max() <= 1)

    def test_labels_come_in_unmixed(self):
        run = finished(RIVER, {"tracers.new": "t > 0", "model.potential": "0*new"})
        p = run.particles
        self.assertEqual(set(p["new"]), {0, 1})
        assert_close(p["mass"] @ p["new"], run.value("mass_in"), 0.15)

    def test_a_run_resumes_with_its_tracers_in_any_order(self):
        for case in WELLS, CORRIDOR, RIVER:
            more = {"tracers.a": "x + t", "tracers.b": "y"}
            run = barolag.Simulation(case, more)
            run.advance(case["time.end"] / 2)
            state = run.save()
            run.advance()
            resumed = finished(case, dict(reversed(more.items())), state=state)
            for name in "position", "a", "b":
                assert_equal(resumed.particles[name], run.particles[name])
        for change, words in (({"tracers.b": "x"}, "tracers.b has changed: it is x"),
                              ({"tracers.b": None}, "tracers.b has changed: it is not set"),
                              ({"tracers.c": 1}, "tracers.c has changed: .* had none")):
            with self.refused(words):
                barolag.Simulation(RIVER, {**more, **change}, state=state)

    def test_files_and_arrays_give_them(self):
        first = barolag.Simulation(WELLS).particles
        given = {key: value for key, value in WELLS.items() if not key.startswith("initial")}
        arrays = dict(positions=first["position"], masses=first["mass"])
        run = finished(given, {"tracers.side": None}, tracers={"side": -first["side"]}, **arrays)
        assert_equal(run.particles["side"], -first["side"])
        with self.refused("particles with checksum"):
            barolag.Simulation(given, {"tracers.side": "given"}, state=run.save(),
                               tracers={"side": first["side"]}, **arrays)
        np.savetxt(self.folder / "p.csv", np.c_[-first["side"], first["position"], first["mass"]],
                   delimiter=",", header="Side [m],x,y,mass", comments="")
        for ranks, field in (1, "given"), (3 if HAS_MPI else 1, "x"):
            results = barolag.Results(self.run_command(
                {**given, "initial.particle_file": "p.csv", "tracers.side": field}, ranks))
            assert_equal(results.final["side"], -first["side"])
            assert_close(results.final["position"], run.particles["position"], atol=1e-5)
            self.assertEqual(set(results[-1].cells["side"]), {-2, 2})
            self.assertEqual(results.summary["parameters"]["tracers.side"], field)

    def test_a_file_gives_the_inertia_too(self):
        (self.folder / "p.csv").write_text("x,y,mass,inertia\n0.2,0.5,0.5,3\n0.8,0.5,0.5,1\n")
        run = barolag.Simulation({"model.max_density": 1, "domain.box": "0 1 0 1",
                                  "initial.inertia": 2,
                                  "initial.particle_file": self.folder / "p.csv"})
        assert_equal(run.particles["inertia"], [3, 1])

    def test_ranks_keep_the_dye_and_the_groups(self):
        ranks = 2 if HAS_MPI else 1
        results = barolag.Results(self.run_command({**RIVER, "tracers.dye": "t > 0"}, ranks))
        assert_close(results.final["mass"] @ results.final["dye"],
                     results.diagnostics["mass_in"][-1], 1e-12)
        people = barolag.Results(self.run_command({**CORRIDOR, "time.end": 1.4}, ranks)).final
        self.assertLess(centre(people, people["group"] == 1), 0.8)

    def test_what_cannot_be_is_refused(self):
        (self.folder / "p.csv").write_text("x,y,m\n0.2,0.2,1\n")
        table = {"initial.particle_file": self.folder / "p.csv", "initial.density": None,
                 "initial.velocity_x": None, "initial.particles": None}
        for change, words in (
                ({"tracers.density": 1}, '"density" cannot name a tracer: it has its own meaning'),
                ({"tracers.2a": 1}, '"2a" cannot name a tracer'),
                ({"tracers.a_b": 1, "tracers.AB": 1}, "too like tracers.a_b"),
                ({"tracers.a": 1, "constants.a": 2}, "tracers.a: constants.a has the same name"),
                ({f"tracers.a{k}": k for k in range(17)}, "tracers.a16 is past the limit of 16"),
                ({"tracers.a": "sqrt(-x)"}, r'tracers.a "sqrt\(-x\)" is nan at'),
                ({"tracers.a": "sqrt(0.1 - t)"}, "is nan at .* wherever fluid comes in"),
                ({"tracers.a": 1, "model.manning": "a"}, "which only model.potential can"),
                ({"tracers.a": 0, "model.potential": "1/a"}, 'model.potential "1/a" is inf at'),
                ({"tracers.a": "given", **table}, 'tracers.a: .* no particles with a column "a"'),
                ({"tracers.m": 1, **table}, 'a column "m" stands for mass')):
            with self.subTest(change), self.refused(words):
                finished(RIVER, change)
        with self.refused("particle 1 has the a nan"):
            barolag.Simulation(RIVER, positions=[[1, 0.1], [2, 0.1]], masses=1,
                               tracers={"a": [0, np.nan]})

    def test_no_array_can_be_hidden_by_one(self):
        run = barolag.Simulation(SLOSH)
        for name in [*run.particles.arrays, *run.diagnostics]:
            with self.subTest(name), self.refused("cannot name a tracer"):
                barolag.Simulation(SLOSH, {f"tracers.{name}": 1})


if __name__ == "__main__":
    main()
