"""Runs that are killed, stopped or starved of disk lose nothing."""

import random
import resource
import shutil
import signal
import time
import unittest

from harness import ROOT, CommandTest, contents, read_series, read_table, read_vtu, settings

LONG = settings(initial__particles=100, time__end=8, output__frames=40, scheme__time_step=0.004,
                checkpoint__every=13)
GRID = "ncols 2\nnrows 1\nxllcorner -1\nyllcorner 0\ncellsize 1\n0 {}\n"


class Resume(CommandTest):
    def assert_same_as_unbroken(self, *arguments):
        self.run_case(*arguments, output="unbroken")
        found, expected = (contents(self.folder / name, but=("checkpoint", "summary"))
                           for name in ("out", "unbroken"))
        self.assertEqual(sorted(found), sorted(expected))
        self.assertEqual([name for name in expected if found[name] != expected[name]], [])

    def test_twenty_kills(self):
        chance = random.Random(7)
        for kill, rows in enumerate([0] + sorted(chance.sample(range(1, 1600), 19))):
            process = self.start(*LONG, "--resume")
            self.wait_for_rows(process, rows)
            time.sleep(chance.uniform(0, 0.01))
            process.kill()
            self.assertEqual(process.wait(), -signal.SIGKILL, f"kill {kill}")
            for series in self.out.glob("*.pvd"):
                for moment, path in read_series(series):
                    self.assertEqual(read_vtu(path)["time"][0], moment)
        self.assertIn("resuming at step", self.run_case(*LONG, "--resume").stdout)
        self.assert_same_as_unbroken(*LONG)

    def test_signals_stop_with_a_checkpoint(self):
        arguments = LONG + settings(checkpoint__every=0, checkpoint__seconds=0)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1):
            process = self.start(*arguments, "--resume")
            self.wait_for_rows(process, self.rows_written() + 5)
            process.send_signal(number)
            self.assertEqual(process.wait(), 4)
            self.assertEqual(self.summary()["outcome"], "stopped")
            self.assertFalse((self.out / "final.csv").exists())
        last = self.rows_written() - 1
        self.assertIn(f"resuming at step {last},", self.run_case(*arguments, "--resume").stdout)
        self.assert_same_as_unbroken(*arguments)

    def test_checkpoints_come_by_wall_time(self):
        process = self.start(*settings(time__end=1e6, checkpoint__seconds=0.01))
        while not (self.out / "checkpoint.previous.bin").exists():
            self.assertIsNone(process.poll())
            time.sleep(0.001)

    def test_the_end_can_be_extended(self):
        for model in ([], settings(model__flow="gradient"), settings(scheme__integrator="brenier"),
                      settings(model__gravity="", model__bed="", initial__density="1 + z",
                               domain__height="0 1", domain__periodic="y",
                               output__channels="cells")):
            with self.subTest(model):
                longer = settings(time__end=1, output__frames=8)
                self.run_case(*model, "--overwrite")
                self.run_case(*model, *longer, "--resume", "--threads", "2")
                self.assert_same_as_unbroken(*model, *longer, "--overwrite")

    def test_frames_neither_repeat_nor_go_missing_on_a_new_grid(self):
        self.run_case(*settings(time__end=0.3, output__frames=3))
        self.run_case("--resume", *settings(time__end=0.9, output__frames=9))
        self.run_case("--resume", *settings(time__end=0.9, output__frames=9))
        self.assertEqual([round(moment, 12) for moment, _ in read_series(self.out / "cells.pvd")],
                         [k / 10 for k in range(10)])
        rows = read_table(self.out / "diagnostics.csv")
        self.assertEqual([row["step"] for row in rows], list(range(len(rows))))
        self.assertTrue((self.out / "final.csv").exists())
        self.run_case("--resume", status=2, says="0.5 is before the checkpoint's time, 0.9")

    def test_the_kept_checkpoint_still_resumes(self):
        kept = ROOT / "testing" / "data" / "checkpoint"
        self.out.mkdir()
        shutil.copy(kept / "version_1.bin", self.out / "checkpoint.bin")
        longer = settings(time__end=0.5)
        done = self.run_case(*longer, "--resume", case=kept / "case.ini", says="lacks rows")
        self.assertIn("resuming at step 8, t = 0.25", done.stdout)
        self.run_case(*longer, case=kept / "case.ini", output="unbroken")
        for found, expected in zip(read_table(self.out / "final.csv"),
                                   read_table(self.folder / "unbroken" / "final.csv"), strict=True):
            for name, value in expected.items():
                self.assertAlmostEqual(found[name], value, 7)

    def test_changed_physics_is_refused_by_name(self):
        self.run_case()
        before = contents(self.out)
        for change in ["model.gravity=3", "constants.tilt=0.6", "model.friction=1",
                       "model.bed=tilt*x^4", "domain.box=-1 1 0 2", "initial.particles=61",
                       "initial.seed=5", "scheme.integrator=brenier", "scheme.epsilon=0.01"]:
            with self.subTest(change):
                self.run_case("--resume", "--set", change, status=2,
                              says=change.split("=")[0] + " has changed")
        self.assertEqual(contents(self.out), before)

    def test_changed_input_files_are_refused_by_name(self):
        files = {"model.bed": ("bed.asc", GRID),
                 "domain.polygon_file": ("shore.csv", "-1 0\n1 0\n1 1\n{} 1\n"),
                 "initial.particle_file": ("p.csv", "x,y,mass\n0.5,0.5,{}\n")}
        arguments = settings(model__bed="grid(bed.asc)", domain__polygon_file="shore.csv",
                             initial__particle_file="p.csv")
        for name, text in files.values():
            self.write(name, text.format(0.1))
        self.run_case(*arguments)
        for key, (name, text) in files.items():
            self.write(name, text.format(0.2))
            self.run_case(*arguments, "--resume", status=2, says=key + " has changed")
            self.write(name, text.format("1e-1").replace("\n", "\r\n"))
            self.run_case(*arguments, "--resume")

    def test_a_corrupt_checkpoint_falls_back_to_the_one_before(self):
        arguments = settings(checkpoint__every=3, scheme__time_step=0.025)
        self.run_case(*arguments)
        newest, previous = self.out / "checkpoint.bin", self.out / "checkpoint.previous.bin"
        sound = newest.read_bytes()
        for damaged in (sound[:900] + bytes([sound[900] ^ 1]) + sound[901:], sound[:-9], b""):
            newest.write_bytes(damaged)
            done = self.run_case(*arguments, "--resume", says=("warning", "checkpoint.bin"))
            self.assertIn("resuming at step 18,", done.stdout)
        self.assert_same_as_unbroken(*arguments)
        newest.write_bytes(b"")
        previous.write_bytes(b"")
        self.run_case(*arguments, "--resume", status=2, says="checkpoint.previous.bin")

    def test_a_failed_write_leaves_the_last_checkpoint_good(self):
        arguments = settings(checkpoint__every=3, scheme__time_step=0.025)
        longer = arguments + settings(time__end=1, output__frames=8)
        self.run_case(*longer, output="unbroken")
        for victim in ("checkpoint.bin", "cells/cells_000005.vtu", "particles.pvd", "final.csv"):
            with self.subTest(victim):
                shutil.rmtree(self.out, ignore_errors=True)
                self.run_case(*arguments)
                obstacle = self.out / (victim + ".part")
                obstacle.mkdir()
                self.run_case(*longer, "--resume", status=1, says=("cannot write", victim))
                self.assertEqual(self.summary()["outcome"], "failed")
                obstacle.rmdir()
                self.assertEqual(self.run_case(*longer, "--resume").stderr, "")
                self.assert_same_as_unbroken(*longer, "--overwrite")

    def test_a_write_that_stops_halfway_is_mended(self):
        arguments = settings(initial__particles=20, output__frames=0, scheme__time_step=0.001,
                             checkpoint__every=50)
        for size, victim in [(30000, "diagnostics.csv"), (2000, "checkpoint.bin")]:
            if victim == "checkpoint.bin":
                (self.out / "diagnostics.csv").rename(self.folder / "kept.csv")
            self.run_case(*arguments, *settings(checkpoint__every=2), "--resume", status=1,
                          preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE,
                                                                (size, size)),
                          says=victim + ": File too large")
        (self.folder / "kept.csv").rename(self.out / "diagnostics.csv")
        self.assertEqual(self.run_case(*arguments, "--resume").stderr, "")
        self.assert_same_as_unbroken(*arguments)

    def test_a_failed_step_gives_status_1_and_a_checkpoint(self):
        self.run_case(*settings(model__potential="sqrt(0.3 - t)*x"), status=1,
                      says=("model.potential", "--resume"))
        self.assertEqual(self.summary()["outcome"], "failed")
        self.assertTrue((self.out / "checkpoint.bin").exists())
        self.assertFalse((self.out / "final.csv").exists())


if __name__ == "__main__":
    unittest.main()
