"""BarolagSimulation and BarolagCaseReader."""
import configparser
import shutil

import numpy as np
from paraview import servermanager, simple, smstate, smtrace
from vtkmodules.vtkCommonDataModel import vtkUnstructuredGrid

import harness
from plugin_harness import (CELLS, DENSITY, GAUGES, MAPS, PARTICLES, TERRAIN, Test, integral,
                            output, places, values)


def small(preset="rotation", **changes):
    return simple.BarolagSimulation(Preset=preset, **{"Particles": 150, "Frames": 8, **changes})


def state(source, time):
    grid = output(source, PARTICLES, time)
    return np.column_stack([places(grid), values(grid, "velocity"), values(grid, "weight")])


def watch_progress(source, action):
    algorithm = source.GetClientSideObject()
    return algorithm.AddObserver("ProgressEvent", lambda *event: action(algorithm))


class Source(Test):
    def assert_same_as_command(self, source, case, settings=()):
        self.run_case(case, settings=settings)
        final = harness.table(self.folder / "out/final.csv")
        source.UpdatePipelineInformation()
        seen = state(source, source.TimestepValues[-1])
        for column, name in (0, "x"), (1, "y"), (3, "velocity_x"), (6, "weight"):
            self.assertEqual(seen[:, column].tolist(), final[name])

    def test_source_and_command_agree(self):
        self.assert_same_as_command(small(), harness.EXAMPLES / "cases/rotation.ini",
                                    ["initial.particles=150", "output.frames=8"])

    def test_reader_and_command_agree(self):
        case = self.write("flat.ini", harness.FLAT)
        reader = simple.OpenDataFile(str(case))
        self.assertEqual(reader.GetXMLName(), "BarolagCaseReader")
        self.assert_same_as_command(reader, case)
        self.assertEqual(list(reader.TimestepValues), [0, 0.02, 0.04])
        self.assertEqual([output(reader, port).GetCellType(0) for port in range(3)], [7, 1, 5])
        self.assertEqual(output(reader, TERRAIN).GetNumberOfPoints(), 0)

    def test_a_series_counts_from_the_time_origin(self):
        table = self.write("s.csv", "2024-05-01 06:00,1\n2024-05-01 08:00,5\n")
        source = small(Density=f"series({table})", Box="0 1 0 1")
        for origin, density in ("", 1), ("2024-05-01 06:30", 2):
            source.TimeOrigin = origin
            self.assert_close(values(output(source, PARTICLES, 0), "mass").sum(), density, 1e-9)

    def test_the_terrain_covers_dry_land_too(self):
        reader = simple.OpenDataFile(str(self.write("shore.ini", harness.SHORE)))
        for time in 0, 0.1:
            self.assert_close(integral(reader, "Area", TERRAIN, time), 2, 1e-9)
            self.assert_close(integral(reader, "bed", TERRAIN, time), 0.5, 1e-6)
        self.assertLess(output(reader).GetBounds()[1], 1.1)

    def test_gauges_and_maps_are_the_commands_after_going_back(self):
        source = small("flood", EndTime=40, Frames=2, Gauges="500400 5000550, 500600 5000600",
                       MapCell=40, CaseFile=str(self.folder / "a.ini"))
        source.SaveCase()
        self.run_case(self.folder / "a.ini")
        wet = [np.isfinite(values(output(source, MAPS, time), "max_depth")).sum()
               for time in (20, 0, 40)]
        self.assertTrue(wet[1] < wet[0] < wet[2], wet)
        np.testing.assert_array_equal(values(output(source, GAUGES, 40), "surface"),
                                      harness.table(self.folder / "out/gauges.csv")["surface"][-2:])
        live, saved = output(source, MAPS, 40), output(
            simple.OpenDataFile(str(self.folder / "out/maps.vti")))
        for name in "max_depth", "max_surface", "max_speed", "arrival_time":
            np.testing.assert_array_equal(values(live, name), values(saved, name))
        for cell in 0, 77, 1249:
            self.assertEqual(live.GetCell(cell).GetBounds(), saved.GetCell(cell).GetBounds())

    def test_a_river_fills_a_dry_channel(self):
        river = dict(Holes="", Bed="-0.01*x", Manning="0.03", Coriolis="0.1", Source="0.001",
                     BoundaryXMin="discharge(0.1)", BoundaryXMax="open", EndTime=12, Frames=2)
        source = small("pillars", Density="", CaseFile=str(self.folder / "a.ini"), **river)
        self.assertEqual(output(source, PARTICLES, 0).GetNumberOfPoints(), 0)
        end = output(source, PARTICLES, 12)
        gained, lost = values(end, "mass_in")[0], values(end, "mass_out")[0]
        self.assert_close(gained, 12 * (0.1 * 3 + 0.001 * 18), 0.02)
        self.assertGreater(lost, gained / 4)
        self.assert_close(values(end, "mass").sum(), gained - lost, 1e-12)
        source.SaveCase()
        self.assertIn("coriolis = 0.1", (self.folder / "a.ini").read_text())
        self.assert_same_as_command(source, self.folder / "a.ini")
        source.Density = "0"
        self.assert_close(values(output(source, PARTICLES, 12), "mass").sum(), gained - lost, 0.02)

    def test_a_ceiling_alone_and_over_a_gas(self):
        case = self.folder / "a.ini"
        source = small("rayleigh_taylor", EndTime=0.05, Frames=1, CaseFile=str(case))
        self.assertEqual((source.MaxDensity, source.Coefficient), (1, 0))
        inertia = values(output(source, PARTICLES), "inertia")
        self.assertEqual((inertia.min(), inertia.max()), (1, 3))
        source.SaveCase()
        self.assert_same_as_command(source, case)
        shutil.rmtree(self.folder / "out")
        source.Inertia, source.Coefficient, source.Density = "1", 1, "0.5"
        self.assert_close(values(output(source, PARTICLES), "density").mean(), 0.5, 0.1)
        source.SaveCase()
        self.assert_same_as_command(source, case)

    def test_tracers_come_from_a_preset_and_go_into_a_case(self):
        case = self.folder / "a.ini"
        source = small("lanes", EndTime=0.2, Frames=1, CaseFile=str(case))
        source.Tracers = [*source.Tracers, "start", "y"]
        first = output(source, PARTICLES)
        np.testing.assert_array_equal(values(first, "group"), places(first)[:, 0] > 3)
        np.testing.assert_allclose(values(first, "start"), places(first)[:, 1])
        source.SaveCase()
        self.assert_same_as_command(source, case)
        source.Preset = "room"
        self.assertEqual(len(source.Tracers), 0)

    def test_a_swarm_draws_together(self):
        case = self.folder / "a.ini"
        source = small("swarm", Interaction="r^2/2", EndTime=1, Frames=1, CaseFile=str(case))
        first, last = (places(output(source, PARTICLES, time))[:, 0].std() for time in (0, 1))
        self.assert_close(last / first, np.exp(-1), 0.05)
        source.SaveCase()
        self.assert_same_as_command(source, case)

    def test_a_saved_case_runs_the_same(self):
        source = small("flood", EndTime=5, CheckpointEvery=7, CaseFile=str(self.folder / "a.ini"))
        source.SaveCase()
        self.assertIn("every = 7", (self.folder / "a.ini").read_text())
        self.assert_same_as_command(source, self.folder / "a.ini")

    def test_a_warning_is_logged_once(self):
        source = small("stoker", Density="1", VelocityX="x < 5 ? 20 : -20", EndTime=0.1,
                       Viscosity="0")
        with self.assert_logs(r"(?s)^Warning(?!(.*can stop it){2}).*can stop it"):
            for time in source.TimestepValues:
                output(source, PARTICLES, time)

    @harness.thorough
    def test_every_example_is_a_preset(self):
        source = simple.BarolagSimulation()
        cases = sorted((harness.EXAMPLES / "cases").glob("*.ini"))
        self.assertEqual(sorted(source.Preset.Available), sorted(case.stem for case in cases))
        for case in cases:
            with self.subTest(case.stem):
                text = configparser.ConfigParser(inline_comment_prefixes=";", interpolation=None)
                text.read(case)
                source.Preset = case.stem
                self.assertEqual(source.Flow, text["model"].get("flow", "euler"))
                self.assertEqual(source.Integrator,
                                 text.get("scheme", "integrator", fallback="auto"))
                source.Particles = 64
                reader = simple.BarolagCaseReader(FileName=str(case))
                count = output(source, PARTICLES).GetNumberOfPoints()
                if case.stem in ("layers", "well_field"):  # more cells put faces on their jumps
                    self.assertIn(count, range(64, 128))
                else:
                    self.assertEqual(count, 64 if source.Density else 0)
                self.assertEqual(list(source.TimestepValues), list(reader.TimestepValues))

    def test_scrubbing_gives_the_same_frames_within_any_bound(self):
        times = list(small().TimestepValues)
        reference = small()
        frames = [state(reference, time) for time in times]
        self.assertFalse(np.array_equal(frames[0], frames[1]))
        reference.UpdatePropertyInformation()
        whole = reference.GetProperty("CacheInUse").GetData()
        for bound in 1000, whole / 3, 0:
            source = small(CacheSize=bound)
            for frame in 5, 2, 8, 0, 7, 3, 4:
                np.testing.assert_array_equal(state(source, times[frame]), frames[frame])
                source.UpdatePropertyInformation()
                self.assertLessEqual(source.GetProperty("CacheInUse").GetData(), bound)

    def test_playing_on_and_going_back_repeat_no_steps(self):
        source, calls = small(), []
        watch_progress(source, lambda algorithm: calls.append(algorithm.GetProgress()))
        times = list(source.TimestepValues)
        output(source, time=times[0])
        counts = []
        for frame in 7, 8, 3:
            calls.clear()
            output(source, time=times[frame])
            self.assertEqual(calls, sorted(calls))
            counts.append(sum(0 < fraction < 1 for fraction in calls))
        self.assertGreater(counts[0], 4 * counts[1])
        self.assertGreater(counts[1], 0)
        self.assertEqual(counts[2], 0)

    def test_only_the_ports_that_are_asked_for_are_built(self):
        def built(source):
            ports = source.GetClientSideObject().GetExecutive().GetOutputInformation
            return [port for port in range(3)
                    if vtkUnstructuredGrid.GetData(ports(port)).GetNumberOfPoints()]

        run = small()
        for source in run, simple.BarolagDensity(Input=simple.OutputPort(small(), PARTICLES)):
            source.UpdatePipeline(0.5)
            self.assertEqual(built(source), [])
            self.assertEqual(source.GetDataInformation(PARTICLES).GetNumberOfPoints(), 150)
            self.assertEqual(built(source), [PARTICLES])
            self.assertGreater(integral(source, "density", DENSITY, 0.25), 0)
            self.assertEqual(built(source), [DENSITY])
        for time in 0.75, 0.25:
            run.UpdatePipeline(time)
            self.assertEqual(values(servermanager.Fetch(run, idx=PARTICLES), "time")[0], time)
        held = output(run, PARTICLES, 0)
        run.UpdatePipeline(0.5)
        self.assertEqual(values(held, "time")[0], 0.5)

    def test_abort_and_go_on(self):
        source = small()
        output(source, time=0)
        observer = watch_progress(
            source, lambda algorithm: algorithm.SetAbortExecute(0.3 < algorithm.GetProgress() < 1))
        with self.assert_logs("Aborted"):
            self.assertEqual(output(source, time=1).GetNumberOfCells(), 0)
        source.GetClientSideObject().RemoveObserver(observer)
        for time in 0.875, 1:
            np.testing.assert_array_equal(state(source, time), state(small(), time))

    def test_states_and_traces_reload(self):
        simple.ResetSession()
        smtrace.start_trace()
        source = small("porous")
        # Back to the solver's defaults, which the preset would undo if it were loaded later.
        source.Flow, source.Integrator, source.Epsilon = "euler", "second-order", ""
        smtrace.stop_trace()
        expected = state(source, 0.5)
        script = smstate.get_state()
        simple.SaveState(str(self.folder / "state.pvsm"))
        for load in lambda: simple.LoadState(str(self.folder / "state.pvsm")), \
                lambda: exec(script, {}):
            simple.ResetSession()
            load()
            (loaded,) = simple.GetSources().values()
            np.testing.assert_array_equal(state(loaded, 0.5), expected)

    def test_integrals_give_the_mass(self):
        for source, mass, cells, density in (
                (small(Particles=1024), 8 * np.pi / 81, 0.005, 0.01),
                (small("expansion", Particles=1024), 8 * np.pi / 81, 0.005, 0.01),
                (small("expansion_3d", Particles=200), None, 0.02, 0.02)):
            time = source.TimestepValues[1]
            mass = mass or values(output(source, PARTICLES, time), "mass").sum()
            self.assert_close(integral(source, "density", CELLS, time), mass, cells)
            self.assert_close(integral(source, "density", DENSITY, time), mass, density)

    def test_hidden_fields_do_not_apply(self):
        water = small("pillars", EndTime=0.02, Exponent=3, Energy="rho^4")
        plain = small("pillars", EndTime=0.02)
        np.testing.assert_array_equal(state(water, 0.02), state(plain, 0.02))
        output(small("pillars", Gravity=0, Bed="x", Flow="gradient", Friction=1, VelocityX="1",
                     Coriolis="1"))

    def test_bad_settings_are_logged_and_can_be_mended(self):
        source = small(Density="1 + *x")
        self.assert_refused(source, r"initial\.density.*1 \+ \*x")
        source.Density = "sqrt(x)"
        self.assert_refused(source, r"initial\.density.*(?i:nan)")
        source.Density = "1"
        self.assertEqual(output(source, PARTICLES).GetNumberOfPoints(), 150)
        self.assert_refused(small(EndTime=-1), r"time\.end")
        self.assert_refused(simple.BarolagCaseReader(FileName="absent.ini"), r"absent\.ini")
        with self.assert_logs("the preset 'absent'"):
            source.GetProperty("Preset").SMProperty.SetElement(0, "absent")


harness.main()
