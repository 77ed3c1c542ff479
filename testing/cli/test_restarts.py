"""A fault at any write, changed gauges, and many frames leave results that tell the truth."""

import itertools
import os
import random
import resource
import shutil
import signal
import unittest
from pathlib import Path

import barolag
from harness import CHANNELS, CommandTest, contents, read_series, read_table, settings

TINY = ("[domain]\nbox = 0 1 0 1\n[initial]\ndensity = 1 + x\nparticles = 10\n[time]\nend = 0.1\n"
        "[output]\nchannels = cells particles density\n")


class Restarts(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("case.ini", TINY)


class Faults(Restarts):
    def spoil_each_call(self, arguments, prepare=lambda: None, mode="--resume", **variables):
        """Yields after each spoilt run, until one gets through."""
        for call in itertools.count(1):
            shutil.rmtree(self.out, ignore_errors=True)
            prepare()
            status = self.start(*arguments, mode, env={
                **os.environ, "LD_PRELOAD": os.environ["FAULT_INJECTOR"], "FAULT_AT": str(call),
                **variables}).wait()
            if status == 0:
                self.assertGreater(call, 8)
                return
            self.assertEqual(status, -signal.SIGKILL if variables else 1, call)
            yield call

    def assert_frames_are_whole(self, call):
        for series in self.out.glob("*.pvd"):
            for (_, path), channel in itertools.product(read_series(series), CHANNELS):
                name = channel + path.name.removeprefix(series.stem)
                self.assertTrue((self.out / channel / name).exists(), (call, name))
        for frame in barolag.Results(self.out) if (self.out / "diagnostics.csv").exists() else []:
            for channel in CHANNELS:
                self.assertEqual(getattr(frame, channel).fields["time"], frame.time, call)

    def assert_resume_mends(self, arguments, **options):
        self.run_case(*arguments, "--overwrite", output="unbroken")
        expected = contents(self.folder / "unbroken", but=("checkpoint", "summary"))
        for call in self.spoil_each_call(arguments, **options):
            self.assert_frames_are_whole(call)
            has_checkpoint = any(self.out.glob("checkpoint*.bin"))
            if has_checkpoint or not (self.out / "summary.json").exists() or (
                    self.summary()["outcome"] != "done"):
                self.run_case(*arguments, "--resume")
            self.assertEqual(self.summary()["outcome"], "done", call)
            found = contents(self.out, but=("checkpoint", "summary", ".barolag.lock"))
            self.assertTrue(found == expected, (call, sorted(found)))

    def test_a_kill_or_a_full_disk_at_each_write(self):
        arguments = settings(output__frames=1, output__gauges="0.5 0.5")
        self.assert_resume_mends(arguments, FAULT_KILLS="1")
        self.assert_resume_mends(arguments)

    def test_a_kill_while_results_are_resumed_or_replaced(self):
        arguments = settings(output__frames=1,
                             output__channels=" ".join([*CHANNELS, "free_surface"]))
        self.run_case(*arguments, output="earlier")
        for mode in "--resume", "--overwrite":
            self.assert_resume_mends(arguments, mode=mode, FAULT_KILLS="1", prepare=lambda:
                                     shutil.copytree(self.folder / "earlier", self.out))

    def test_a_last_write_that_does_not_fit(self):
        for seconds, victim in (600, "checkpoint.bin"), (0, "maps.vti"):
            arguments = settings(output__frames=0, output__map_cell=0.01,
                                 checkpoint__seconds=seconds)
            self.run_case(*arguments, "--overwrite", status=1, says=victim, preexec_fn=lambda:
                          resource.setrlimit(resource.RLIMIT_FSIZE, (100000, 100000)))
            self.run_case(*arguments, "--resume")
            self.assertEqual(self.summary()["outcome"], "done")
            self.assertTrue((self.out / "maps.vti").exists())
        self.run_case(*arguments, "--resume", status=2, says="holds a finished run")


class Gauges(Restarts):
    def resume(self, leg, places, *arguments):
        return self.run_case("--resume", *arguments, *settings(
            time__end=0.1 * leg, output__frames=0, output__gauges=", ".join(places))).stderr

    def test_two_that_change_places_keep_their_numbers(self):
        self.resume(1, ["0.9 0.5", "0.1 0.5"])
        self.assertRegex(self.resume(2, ["0.1 0.5", "0.9 0.5"]),
                         r"^[^\n]*gauge 0 of the list, at \(0.1, 0.5\), is gauge 1 there\n$")
        for gauge, x in zip(barolag.Results(self.out).gauges, (0.9, 0.1), strict=True):
            self.assertEqual((set(gauge["x"]), gauge["time"][0], gauge["time"][-1]), ({x}, 0, 0.2))

    def test_any_changes_leave_each_number_at_one_place(self):
        chance = random.Random(3)
        for pool, solid in [(["0.1 0.5", "0.1 0.5", "0.1 0.7", "1 0", "0.3 0.5"], []),
                            (["0.5 0.5 0.1", "0.5 0.5 0.9", "0 0 0"], ["--set=domain.height=0 1"])]:
            shutil.rmtree(self.out, ignore_errors=True)
            legs = [chance.sample(pool, chance.randint(0, len(pool))) for _ in range(12)]
            for leg, places in enumerate(legs, 1):
                self.resume(leg, places, *solid)
            gauges = barolag.Results(self.out).gauges
            names = [{" ".join(f"{x:g}" for x in at) for at in gauge["position"]}
                     for gauge in gauges]
            self.assertEqual(sorted(name for found in names for name in found), sorted(pool))
            for leg, places in enumerate(legs, 1):
                self.assertCountEqual([min(name) for name, gauge in zip(names, gauges)
                                       if 0.1 * leg in gauge["time"]], places)

    def test_one_that_is_added_reads_as_if_it_had_been_there(self):
        lake = settings(model__gravity=1, model__bed="0.08*abs(x - 0.5)", initial__particles=200,
                        initial__density="0.1 - bed", output__frames=2, time__end=0.02)
        gauges = settings(output__gauges="0.48 0.5, 0.52 0.3")
        self.run_case(*lake, *gauges, output="unbroken")
        self.run_case(*lake, *settings(output__frames=1, time__end=0.01))
        self.run_case(*lake, *gauges, "--resume")
        self.assertEqual(read_table(self.out / "gauges.csv")[-2:],
                         read_table(self.folder / "unbroken" / "gauges.csv")[-2:])

    def test_a_released_table_that_mixes_places_is_read_with_a_warning(self):
        self.resume(1, ["0.9 0.5"])
        with open(self.out / "gauges.csv", "a") as file:
            file.write("0.2,0,0.1,0.5,1,0,0,1\n")
        with self.assertWarnsRegex(UserWarning, "gauge 0 is not at one place"):
            self.assertEqual(barolag.Results(self.out).gauges[0]["x"][-1], 0.1)


class ManyFrames(Restarts):
    def test_the_bytes_written_are_in_proportion(self):
        process = self.start(*settings(output__frames=1000, output__channels="particles"))
        os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
        written = int(Path(f"/proc/{process.pid}/io").read_text().split()[3])
        self.assertEqual(process.wait(), 0)
        self.assertEqual(len(read_series(self.out / "particles.pvd")), 1001)
        # A new list for each frame would come to nine times the folder.
        self.assertLess(written, 3 * sum(map(len, contents(self.out).values())))

    def test_a_stopped_run_lists_every_frame(self):
        process = self.start(*settings(output__frames=100000, output__channels="particles"))
        self.wait_for_rows(process, 300)
        process.terminate()
        self.assertEqual(process.wait(), 4)
        self.assertEqual(len(read_series(self.out / "particles.pvd")), self.rows_written())


class FinalTable(Restarts):
    NAMES = ("u v w m x_ Y_ z_ vx vy vz ux velocityX velocity0 Mass_ masses posx Points0 "
             "speed hu i_d weight_ density_ inertia_ barycenterx total").split()

    def test_it_reads_back_whatever_the_tracers_are_called(self):
        chance = random.Random(5)
        self.write("case.ini", TINY.replace("1 + x", "1\nvelocity_x = y/10\ninertia = 1 + y"))
        short = settings(output__frames=0, time__end=0.01, model__max_density=1.5)
        for names, solid in itertools.product((self.NAMES[:13], self.NAMES[13:], ["u"]),
                                              ([], settings(domain__height="0 1"))):
            self.run_case(*short, *solid, "--overwrite", *(
                f"--set=tracers.{name}={chance.random()} + x" for name in names))
            saved = read_table(self.out / "final.csv")
            for declared in names, names[::3], []:
                with self.subTest(declared=declared, solid=solid):
                    self.run_case(*short, *solid, "--overwrite", *settings(
                        initial__particle_file="out/final.csv", time__end=0),
                        *(f"--set=tracers.{name}=given" for name in declared), output="next")
                    found = read_table(self.folder / "next" / "initial.csv")
                    for column in ["x", "y", "mass", "velocity_x", "velocity_y", "inertia",
                                   *declared, *(["z", "velocity_z"] if solid else [])]:
                        for row, expected in zip(found, saved, strict=True):
                            self.assertAlmostEqual(row[column], expected[column], 14, column)

    def test_a_tracer_takes_its_column_in_any_case_but_none_of_the_run(self):
        self.run_case(*settings(output__frames=0, tracers__dye=3))
        self.run_case(*settings(initial__particle_file="out/final.csv", tracers__Dye="given",
                                tracers__weight_=7, output__frames=0), output="next")
        row = read_table(self.folder / "next" / "initial.csv")[0]
        self.assertEqual((row["Dye"], row["weight_"]), (3, 7))


if __name__ == "__main__":
    unittest.main()
