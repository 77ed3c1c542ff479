"""The files of gauges and maps. GDAL's own commands read the GeoTIFFs."""

import array
import base64
import json
import math
import os
import random
import signal
import subprocess
import time
import unittest
from xml.etree import ElementTree

from harness import CommandTest, contents, read_table, settings

HAS_GDAL = os.environ.get("BAROLAG_HAS_GDAL", "1") == "1"
MAPS = ("max_depth", "max_surface", "max_speed", "arrival_time", "max_hazard", "duration")
SAMPLED = settings(output__gauges="0.5 0.5, -0.99 tilt", output__map_cell=0.05)
# A slope up to the north-east, on a map's coordinates. The domain starts within a pixel.
SHORE = """\
[model]
gravity = 9.81
bed = grid(bed.asc)
[domain]
box = 500013 500187 5000006 5000094
holes = circle(500040, 5000040, 12)
[initial]
density = max(0, 3 - bed)
particles = 300
[time]
end = 1
[output]
channels = none
frames = 1
map_cell = 5
"""


def bed(x: float, y: float) -> float:
    return 0.02 * (x - 500000) + 0.01 * (y - 5000000)


TERRAIN = "ncols 20\nnrows 10\nxllcorner 500000\nyllcorner 5000000\ncellsize 10\n" + "".join(
    " ".join(str(bed(500005 + 10 * i, 5000095 - 10 * j)) for i in range(20)) + "\n"
    for j in range(10))


class Sampling(CommandTest):
    def gdal(self, *arguments: str) -> str:
        return subprocess.run(arguments, cwd=self.folder, check=True, capture_output=True,
                              text=True).stdout

    def maps(self) -> dict[str, list[float]]:
        return {element.attrib["Name"]:
                list(array.array("d", base64.b64decode(element.text or "")[8:]))
                for element in ElementTree.parse(self.out / "maps.vti").iterfind(".//CellData/*")}

    def test_the_table(self) -> None:
        gas = settings(model__gravity="", model__bed="", initial__density="1")
        for options, header in [
                (SAMPLED, "x,y,density,surface,velocity_x,velocity_y"),
                (SAMPLED + gas, "x,y,density,velocity_x,velocity_y"),
                (gas + settings(domain__height="0 1", output__gauges="0.5 0.5 0, -0.99 0.5 1"),
                 "x,y,z,density,velocity_x,velocity_y,velocity_z")]:
            self.run_case(*options, "--overwrite", "--set", "output.channels=none")
            rows = read_table(self.out / "gauges.csv")
            self.assertEqual(",".join(rows[0]), f"time,gauge,{header},pressure")
            self.assertEqual([(row["time"], row["gauge"], row["x"], row["y"]) for row in rows],
                             [(step["time"], gauge, x, 0.5)
                              for step in read_table(self.out / "diagnostics.csv")
                              for gauge, x in enumerate((0.5, -0.99))])
            self.assertEqual((self.out / "maps.vti").exists(), "z" not in header)
            self.assertEqual((self.out / "max_surface.tif").exists(),
                             HAS_GDAL and "surface" in header)

    def test_bad_places_are_refused_before_anything_is_written(self) -> None:
        for options, message in [
                (settings(output__gauges="0 0.5, 1.01 0.5"),
                 "output.gauges: gauge 1, at (1.01, 0.5), is outside the domain"),
                (settings(output__gauges="3 0.5", domain__periodic="x"), "gauge 0, at (3, 0.5)"),
                (settings(output__gauges="0 0.5", domain__holes="circle(0, 0.5, 0.1)"),
                 "gauge 0, at (0, 0.5), is outside the domain or in a hole"),
                (settings(output__gauges="0 0.5, 0 0.5 1"), 'gauge 1, "0 0.5 1", has 3 numbers'),
                (settings(output__map_cell=1e-5), "200000 by 100000 pixels, past the limit"),
                (settings(output__map_cell=1e-300), "past the limit"),
                (settings(output__map_cell=0.1, domain__height="0 1", model__gravity="",
                          model__bed="", initial__density=1), "maps need a 2D domain")]:
            with self.subTest(options):
                self.run_case(*options, status=2, says=message)
                self.barolag("check", "case.ini", *options, status=2, says=message)
                self.assertFalse(self.out.exists())

    def test_kills_lose_nothing(self) -> None:
        options = SAMPLED + settings(time__end=4, scheme__integrator="corrected",
                                     scheme__time_step=0.004, checkpoint__every=13,
                                     model__bed="tilt*x^2 + sin(3*y)/50", output__channels="none")
        chance = random.Random(7)
        for number, rows in zip([signal.SIGKILL, signal.SIGTERM, signal.SIGKILL, signal.SIGKILL],
                                (5, 100, 300, 500)):
            process = self.start(*options, "--resume")
            self.wait_for_rows(process, rows)
            time.sleep(chance.uniform(0, 0.003))
            process.send_signal(number)
            self.assertEqual(process.wait(), 4 if number == signal.SIGTERM else -number)
            self.assertEqual((self.out / "maps.vti").exists(), number == signal.SIGTERM)
        self.assertEqual(self.run_case(*options, "--resume").stderr.count("lacks rows"), 0)
        self.run_case(*options, output="unbroken")
        found, expected = (contents(self.folder / name, but=("checkpoint", "summary"))
                           for name in ("out", "unbroken"))
        self.assertEqual(len(found), 12 if HAS_GDAL else 6)
        self.assertEqual([name for name in expected if found[name] != expected[name]], [])

    def test_a_resumed_run_may_gain_gauges_but_no_other_maps(self) -> None:
        self.run_case()
        longer = ["--resume", *settings(time__end=0.6)]
        self.run_case(*longer, *SAMPLED, status=2,
                      says="output.map_cell has changed: it is 0.05, but the saved run had none")
        self.run_case(*longer, SAMPLED[0], says="gauges.csv lacks rows")
        self.assertGreater(read_table(self.out / "gauges.csv")[0]["time"], 0.5)
        self.run_case(*SAMPLED, "--overwrite")
        self.run_case(*longer, *SAMPLED, *settings(output__wet_depth=0.1), status=2,
                      says="output.wet_depth has changed: it is 0.1, but the saved run had auto")

    def test_a_table_of_an_earlier_release_keeps_its_columns(self) -> None:
        self.run_case()
        path = self.out / "diagnostics.csv"
        last = read_table(path)[-1]
        self.assertEqual((last["particles"], last["mass_in"], last["mass_out"]), (60, 0, 0))
        path.write_text("".join(line.rsplit(",", 3)[0] + "\n" for line in path.read_text().split()))
        self.run_case("--resume", *settings(time__end=0.6))
        self.assertEqual({line.count(",") for line in path.read_text().split()}, {11})
        self.assertEqual(read_table(path)[-1]["time"], 0.6)

    def test_without_gdal_there_is_the_vti(self) -> None:
        self.run_case(*SAMPLED, env={**os.environ, "BAROLAG_GDAL_LIBRARY": "/absent.so"},
                      says="maps.vti alone, and to no GeoTIFFs: GeoTIFFs need GDAL")
        self.assertEqual((tuple(self.maps()), list(self.out.glob("*.tif"))), (MAPS, []))

    @unittest.skipUnless(HAS_GDAL, "built without GDAL")
    def test_geotiffs_lie_on_the_terrain(self) -> None:
        self.write("case.ini", SHORE)
        self.write("bed.asc", TERRAIN)
        self.gdal("gdal_translate", "-a_srs", "EPSG:32633", "bed.asc", "bed.tif")
        self.gdal("gdal_translate", "-of", "AAIGrid", "bed.tif", "with_prj.asc")
        for terrain, cell, corner, size in [("bed.asc", 7, (500013, 5000097), [25, 13]),
                                            ("with_prj.asc", 20, (500000, 5000100), [10, 5]),
                                            ("bed.tif", 5, (500010, 5000095), [36, 18])]:
            self.run_case("--overwrite",
                          *settings(model__bed=f"grid({terrain})", output__map_cell=cell))
            facts = json.loads(self.gdal("gdalinfo", "-json", "out/max_depth.tif"))
            self.assertEqual((facts["geoTransform"], facts["size"]),
                             ([corner[0], cell, 0, corner[1], 0, -cell], size))
            self.assertEqual("UTM zone 33N" in str(facts.get("coordinateSystem")),
                             terrain != "bed.asc")
        nodata = facts["bands"][0]["noDataValue"]
        for name, values in self.maps().items():
            self.gdal("gdal_translate", "-of", "ENVI", f"out/{name}.tif", "raw.bin")
            found = array.array("d", (self.folder / "raw.bin").read_bytes())
            self.assertEqual([found[(17 - k // 36) * 36 + k % 36] for k in range(len(found))],
                             [nodata if math.isnan(value) else value for value in values])
        text = self.gdal("gdal_translate", "-q", "-of", "XYZ", "out/max_depth.tif", "/vsistdout/")
        for x, y, depth in (map(float, line.split()) for line in text.splitlines()):
            from_hole = math.hypot(x - 500040, y - 5000040) - 12
            if x < 500013 or from_hole < -0.1 or bed(x, y) > 3.2:
                self.assertEqual(depth, nodata)
            elif from_hole > 0 and bed(x, y) < 2.7:
                self.assertAlmostEqual(depth, 3 - bed(x, y), delta=0.02)


if __name__ == "__main__":
    unittest.main()
