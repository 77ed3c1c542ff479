"""Checkpoints of earlier releases resume, and those of today have the manual's layout."""

import shutil
import struct
import unittest
import zlib

from harness import ROOT, CommandTest, read_table, settings

KEPT = ROOT / "testing" / "data" / "checkpoint"


def block(data):
    return struct.pack("<Q", len(data)) + data


def split_pairs(data):
    """The sections of some bytes, or the settings, as a dict."""
    blocks = []
    while data:
        end = 8 + struct.unpack_from("<Q", data)[0]
        blocks.append(data[8:end])
        data = data[end:]
    return {tag[:-1].decode(): value for tag, value in zip(blocks[::2], blocks[1::2], strict=True)}


def join_pairs(pairs):
    return b"".join(block(tag.encode() + b"\0") + block(value) for tag, value in pairs.items())


def seal(tag, sections):
    data = tag + struct.pack("<Q", 2) + join_pairs(sections)
    return data + struct.pack("<Q", zlib.crc32(data))


class Checkpoint:
    def __init__(self, path):
        self.path = path
        self.file = split_pairs(path.read_bytes()[16:-8])
        self.state = split_pairs(self.file["state"][16:-8])
        self.settings = split_pairs(self.state["settings"])
        self.flow = split_pairs(self.state["flow"][8:])

    def packed(self):
        state = {**self.state, "settings": join_pairs(self.settings),
                 "flow": self.state["flow"][:8] + join_pairs(self.flow)}
        return seal(b"BLGCHECK", {**self.file, "state": seal(b"BLGSTATE", state)})

    def write(self):
        self.path.write_bytes(self.packed())


class Formats(CommandTest):
    def checkpoint(self, *arguments):
        self.run_case("--overwrite", *arguments)
        return Checkpoint(self.out / "checkpoint.bin")

    def resume_kept(self, name, end):
        shutil.rmtree(self.out, ignore_errors=True)
        self.out.mkdir()
        shutil.copy(KEPT / name / "checkpoint.bin", self.out)
        self.run_case("--resume", *settings(time__end=end), case=KEPT / name / "case.ini",
                      says="lacks rows")

    def test_version_1_goes_on_as_its_release_did(self):
        for name in ("multigrid_2d", "periodic_2d", "ball_3d"):
            with self.subTest(name):
                self.resume_kept(name, 1)
                # The last bits depend on the processor.
                for found, expected in zip(read_table(self.out / "final.csv"),
                                           read_table(KEPT / name / "final.csv"), strict=True):
                    for column, value in expected.items():
                        self.assertAlmostEqual(found[column], value, 6)
                self.run_case("--resume", *settings(time__end=1.1), case=KEPT / name / "case.ini")

    def test_a_released_table_of_diagnostics_keeps_its_columns(self):
        self.resume_kept("ball_3d", 1)
        table = self.out / "diagnostics.csv"
        old = [line.rsplit(",", 1)[0] for line in table.read_text().splitlines()]
        table.write_text("\n".join(old) + "\n")
        self.run_case("--resume", *settings(time__end=2), case=KEPT / "ball_3d" / "case.ini")
        lines = table.read_text().splitlines()
        self.assertGreater(len(lines), len(old))
        self.assertEqual({line.count(",") for line in lines}, {old[0].count(",")})

    def test_a_kept_multigrid_is_read(self):
        """One short step is too little to build the coarse levels anew."""
        self.resume_kept("multigrid_2d", 0.5 + 1e-4)
        age = struct.unpack_from("<i", Checkpoint(self.out / "checkpoint.bin").flow["multigrid"])[0]
        self.assertGreater(age, 0)

    def test_the_layout_is_the_manuals(self):
        checkpoint = self.checkpoint()
        self.assertEqual(checkpoint.packed(), checkpoint.path.read_bytes())
        ids = struct.unpack("<60q", checkpoint.flow["id"])
        velocities = dict(zip(ids, struct.iter_unpack("<2d", checkpoint.flow["velocity"])))
        for row in read_table(self.out / "final.csv"):
            self.assertEqual(velocities[row["id"]], (row["velocity_x"], row["velocity_y"]))
        manual = (ROOT / "doc/reference/checkpoint-format.md").read_text()
        for tag in [*checkpoint.file, *checkpoint.state, *checkpoint.flow]:
            self.assertIn("`" + tag.split(",")[0].rstrip(" 12345"), manual)

    def test_ids_have_64_bits_and_are_apart_from_rows(self):
        checkpoint = self.checkpoint()
        before = read_table(self.out / "final.csv")
        ids = [2**40 - 3 * number for number in struct.unpack("<60q", checkpoint.flow["id"])]
        checkpoint.flow["id"] = struct.pack("<60q", *ids)
        checkpoint.flow["counters"] = checkpoint.flow["counters"][:16] + struct.pack("<q", 2**41)
        checkpoint.write()
        self.run_case("--resume")
        self.assertEqual(read_table(self.out / "final.csv"),
                         [{**row, "id": 2**40 - 3 * row["id"]} for row in reversed(before)])

    def test_sections_may_come_in_any_order_but_none_is_skipped(self):
        checkpoint = self.checkpoint()
        checkpoint.flow = dict(reversed(checkpoint.flow.items()))
        checkpoint.write()
        self.run_case("--resume")
        for part in (checkpoint.file, checkpoint.state, checkpoint.flow):
            part["of the future"] = b"1234"
            checkpoint.write()
            self.run_case("--resume", status=2, says='the section "of the future"')
            del part["of the future"]
        del checkpoint.flow["mass"]
        checkpoint.write()
        self.run_case("--resume", status=2, says="for the section mass")

    def test_a_key_that_the_checkpoint_lacks_had_its_old_behaviour(self):
        checkpoint = self.checkpoint()
        for key in ("model.friction", "model.potential", "domain.holes"):
            del checkpoint.settings[key]
        checkpoint.write()
        for change in ("model.friction=1", "model.potential=x", "domain.holes=circle(0, 0.5, 0.1)"):
            self.run_case("--resume", "--set", change, status=2,
                          says=change.split("=")[0] + " has changed")
        self.run_case("--resume")
        checkpoint.settings["model.magnetism"] = b"1\0"
        checkpoint.write()
        self.run_case("--resume", status=2, says="model.magnetism")

    def test_a_new_constant_cannot_change_what_a_formula_means(self):
        tilted = settings(model__potential="X")
        self.checkpoint(*tilted)
        self.run_case("--resume", *tilted, *settings(constants__X=1), status=2,
                      says="constants.X has changed")


if __name__ == "__main__":
    unittest.main()
