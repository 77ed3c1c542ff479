"""NetCDF by its own coordinates, time axes, windows, markers and coordinate systems."""

import math
import re
import shutil
import struct
import subprocess
import unittest

from harness import ROOT, CommandTest, read_table, settings
from test_gis import HAS_GDAL, geojson, square

PLAIN = "[domain]\nbox = 0 1 0 1\n[initial]\ndensity = 1\nparticles = 20\n[time]\nend = 0\n"
TYPES = {"b": 1, "s": 2, "h": 3, "i": 4, "f": 5, "d": 6}


def netcdf(sizes, **variables):
    """A classic file. A variable is (dimensions, struct's code, values, attributes)."""
    def padded(data):
        return data + bytes(-len(data) % 4)

    def name(text):
        return struct.pack(">i", len(text)) + padded(text.encode())

    def attribute(key, value):
        if isinstance(value, str):
            return name(key) + struct.pack(">i", TYPES["s"]) + name(value)
        code, *items = value
        return name(key) + padded(struct.pack(f">2i{len(items)}{code}", TYPES[code], len(items),
                                              *items))

    data = {key: padded(struct.pack(f">{len(values)}{code}", *values))
            for key, (_, code, values, _) in variables.items()}

    def header(start):
        text = b"CDF\1" + struct.pack(">3i", 0, 10, len(sizes))
        text += b"".join(name(key) + struct.pack(">i", size) for key, size in sizes.items())
        text += struct.pack(">4i", 0, 0, 11, len(variables))
        for key, (dimensions, code, _, attributes) in variables.items():
            shape = [list(sizes).index(dimension) for dimension in dimensions.split()]
            text += name(key) + struct.pack(f">{len(shape) + 3}i", len(shape), *shape,
                                            12 if attributes else 0, len(attributes))
            text += b"".join(attribute(*item) for item in attributes.items())
            text += struct.pack(">3i", TYPES[code], len(data[key]), start)
            start += len(data[key])
        return text

    return header(len(header(0))) + b"".join(data.values())


def esri(height, size, corner=(0, 0), cell=1):
    rows = (" ".join(repr(height(i, j)) for i in range(size)) for j in reversed(range(size)))
    return (f"ncols {size}\nnrows {size}\nxllcorner {corner[0]}\nyllcorner {corner[1]}\n"
            f"cellsize {cell}\nnodata_value -9999\n" + "\n".join(rows))


def hills(i, j):
    return (i * 7 + j * j) % 13 / 64


class FileTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("case.ini", PLAIN)

    def tool(self, line):
        subprocess.run(line.split(), cwd=self.folder, check=True, capture_output=True)

    def mean(self, density, box, **more):
        self.run_case("--overwrite", *settings(initial__density=density,
                                               domain__box=" ".join(map(str, box)), **more))
        mass = read_table(self.out / "diagnostics.csv")[0]["mass"]
        return mass / (box[1] - box[0]) / (box[3] - box[2])

    def check(self, *says, status=2, **values):
        return self.barolag("check", "case.ini", "--threads=1", *settings(**values), status=status,
                            says=says).stderr


class TextGrids(FileTest):
    def test_an_undeclared_marker_is_refused_until_it_is_declared(self):
        for marker in -32768, 32767, -3.4e38:
            self.write("g.asc", esri(lambda i, j: marker if i == j == 2 else 100, 5))
            box = {"domain__box": "0 5 0 5"}
            self.check(f"{marker} at (2.5, 2.5)", f"nodata={marker}",
                       initial__density="grid(g.asc)", **box)
            mended = f"grid(g.asc, nearest, nodata={marker})"
            self.assertAlmostEqual(self.mean(mended, (0, 5, 0, 5)), 100)
        self.check(status=0, initial__density="1 + 0*grid(g.asc, nodata=none)", **box)

    def test_a_prj_in_degrees_is_refused(self):
        self.write("g.asc", esri(hills, 2, (9, 45), 0.001))
        self.write("shore.csv", "9 45\n9.1 45\n9 45.1\n")
        for text in ('GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.25'
                     '7223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]',
                     "Projection    GEOGRAPHIC\nDatum         WGS84\nUnits         DD\n"):
            self.write("g.prj", text)
            self.write("shore.prj", text)
            self.check("in degrees", "-t_srs EPSG:32632", initial__density="grid(g.asc)")
            self.check("in degrees", domain__polygon_file="shore.csv")

    def test_the_nearest_data_may_be_outside_the_window(self):
        # The 5 is in the window, 64 cells away along the axes. The 3 is outside it, 59 away.
        self.write("g.asc", esri(lambda i, j: 3 if i == 160 else 5 if i == j == 68 else -9999, 200))
        self.assertAlmostEqual(self.mean("grid(g.asc, nearest)", (100, 102, 100, 102)), 3)

    def test_a_checkpoint_of_the_whole_grid_resumes(self):
        """Release 0.1.0 read all of this grid, where now a window would do."""
        self.write("g.asc", esri(hills, 90))
        shutil.copytree(ROOT / "testing/data/checkpoint/whole_grid", self.out)
        shutil.move(self.out / "case.ini", self.folder / "case.ini")
        for end in 0.02, 0.03:
            self.run_case("--resume", *settings(time__end=end))
            self.assertEqual(self.summary()["time"], end)
        self.write("g.asc", esri(lambda i, j: hills(i, j) + (i == j == 89), 90))
        self.run_case("--resume", *settings(time__end=1), status=2, says="model.bed has changed")

    def test_a_level_in_feet_beside_a_metric_gravity_gets_a_warning(self):
        self.write("s.csv", "time,Gage height (ft),Q (in)\n0,1,1\n9,1,1\n")
        self.check("by 0.3048", status=0, model__gravity=9.81,
                   boundary__xmin="level(series(s.csv, column=2))")
        for opening in ("level(0.3048*series(s.csv, column=2))",
                        "discharge(series(s.csv, column=Q))"):
            self.assertNotIn("s.csv", self.check(status=0, model__gravity=9.81,
                                                 boundary__xmin=opening))

    def test_a_warning_about_a_file_is_one_of_the_run(self):
        self.write("s.csv", "Time (min),h\n0,1\n9,1\n")
        density = {"initial__density": "series(s.csv)"}
        self.check("warning", "time_unit=min", status=0, **density)
        self.run_case(*settings(**density), says="time_unit=min")
        self.assertIn("time_unit=min", self.summary()["warnings"][0])


@unittest.skipUnless(HAS_GDAL, "built without GDAL")
class Rasters(FileTest):
    def test_a_window_of_a_huge_raster_gives_the_bed_of_its_piece(self):
        self.write("g.asc", esri(hills, 90, (500000, 700000)))
        self.tool("gdalbuildvrt -te 0 0 1000000 1000000 huge.vrt g.asc")
        self.write("turned.asc", esri(lambda i, j: hills(89 - i, 89 - j), 90))
        self.tool("gdal_translate -a_ullr 500090 700000 500000 700090 turned.asc turned.tif")
        self.tool("gdal_translate -a_srs EPSG:32632 g.asc g.nc")
        self.tool("gdal_translate -a_srs EPSG:32632 -co WRITE_BOTTOMUP=NO g.asc down.nc")
        # A bilinear field's mean between centres is that of the trapezoid rule.
        weights = {0: 0.25, 1: 0.5, 2: 0.25}
        expected = sum(a * b * hills(40 + i, 50 + j) for i, a in weights.items()
                       for j, b in weights.items())
        for name in "g.asc", "huge.vrt", "turned.tif", "g.nc", "down.nc":
            mean = self.mean(f"grid({name})", (500040.5, 500042.5, 700050.5, 700052.5))
            self.assertAlmostEqual(mean, expected, delta=1e-5, msg=name)

    def test_a_marker_is_known_before_it_is_unpacked(self):
        self.write("g.asc", esri(lambda i, j: -32768 if i == j == 2 else 900, 5))
        self.tool("gdal_translate -ot Int16 -a_scale 0.01 -a_offset 400 g.asc g.tif")
        self.check("stored as -32768", "nodata=", initial__density="grid(g.tif)")
        self.assertAlmostEqual(self.mean("grid(g.tif, nodata=-32768, nearest)", (0, 5, 0, 5)), 409)


@unittest.skipUnless(HAS_GDAL, "built without GDAL")
class NetCdf(FileTest):
    def save(self, sizes, **variables):
        (self.folder / "g.nc").write_bytes(netcdf(sizes, **variables))

    def test_a_plane_is_where_its_coordinates_say(self):
        even, uneven = [20, 30, 40, 50, 60], [90, 70, 62, 31, 30, 11]
        stale = {"actual_range": ("d", 0, 100), "valid_range": ("d", 0, 1)}
        for xs, ys, order, of_x, of_y in (
                (even, even, "b a", stale, stale), (even, uneven, "b a", {}, {}),
                (uneven, even[:3], "a b", {"axis": "X"}, {}),
                (even, even, "a b", {"long_name": "x coordinate of projection"}, {}),
                (uneven, uneven, "a b", {}, {"standard_name": "projection_y_coordinate"})):
            plane = [2 * x + y for y in ys for x in xs] if order == "b a" else [
                2 * x + y for x in xs for y in ys]
            self.save({"a": len(xs), "b": len(ys)}, a=("a", "d", xs, of_x), b=("b", "f", ys, of_y),
                      z=(order, "d", plane, {}))
            for bed in {}, {"model__gravity": 1, "model__bed": "0*grid(g.nc)"}:
                self.assertAlmostEqual(self.mean("grid(g.nc)", (25, 45, 22, 38), **bed), 100,
                                       delta=1e-6)

    def test_each_way_to_mark_and_to_pack_is_followed(self):
        axes = {"x": ("x", "d", [0, 1, 2], {}), "y": ("y", "d", [0, 1, 2], {})}
        packed = {"scale_factor": ("d", 0.5), "add_offset": ("d", 2)}
        for code, stored, void, attributes in (
                ("d", 7, -5, {"missing_value": ("f", -4, -5), "_FillValue": ("f", -9999)}),
                ("d", 7, -5, {"missing_value": "-5"}), ("f", 7, -5, {"valid_min": ("f", 0)}),
                ("f", 7, 9.969209968386869e36, {}), ("i", 7, 8, {"valid_max": ("i", 7)}),
                ("h", 10, 11, {**packed, "valid_range": ("h", 8, 10)}),
                ("h", 10, 20, {**packed, "valid_range": ("f", 0, 8)}),
                ("b", -6, 3, {"add_offset": ("f", 13), "_FillValue": ("b", 3)}),
                ("b", -6, -1, {"add_offset": ("f", -243), "_Unsigned": "true",
                               "_FillValue": ("b", -1)}),
                ("h", -6, -2, {"add_offset": ("f", -65523), "_Unsigned": "true",
                               "_FillValue": ("h", -2)})):
            with self.subTest(attributes):
                self.save({"y": 3, "x": 3}, **axes,
                          z=("y x", code, [stored] * 4 + [void] + [stored] * 4, attributes))
                self.assertAlmostEqual(self.mean("grid(g.nc, 3)", (0, 2, 0, 2)), 6, delta=1e-4)

    def save_rain(self, times, units, rate=lambda k: (0, 6, 0, 3)[k], **more):
        self.save({"time": len(times), "nv": 2, "y": 2, "x": 2},
                  time=("time", "f", times, {"units": units, **more}),
                  time_bnds=("time nv", "f", [0] * 2 * len(times), {}),
                  x=("x", "d", [0, 1], {"units": "m"}), y=("y", "d", [0, 1], {}),
                  lat=("y x", "d", [45] * 4, {}),
                  rain=("time y x", "f", [rate(k) * (1 + x) for k in range(len(times))
                                          for x in (0, 1, 0, 1)],
                        {"coordinates": "lat", "units": "mm/h"}))

    def test_a_time_axis_is_linear_between_its_slices(self):
        for times, units in (([0, 10, 30, 40], "minutes since 2024-05-01 06:00:00"),
                             ([k / 144 for k in (36, 37, 39, 40)], "days since 2024-5-1 0:00 0:00"),
                             ([0, 600, 1800, 2400], "seconds since 2024-05-01T08:00:00+02:00")):
            self.save_rain(times, units)
            for time, origin, rate in (300, "", 3), (2400, "", 3), (0, "2024-05-01 06:15Z", 4.5):
                self.assertAlmostEqual(self.mean("grid(g.nc)", (0, 1, 0, 1), time__start=time,
                                                 time__end=time, time__origin=origin), 1.5 * rate)
        self.assertAlmostEqual(self.mean("grid(g.nc, band=2)", (0, 1, 0, 1)), 9)
        self.check("from t = 0 to 2400", model__source="grid(g.nc)", time__end=2401)
        self.check("mm/h", "by 3.6e+06", status=0, model__source="grid(g.nc)", model__gravity=9.81)
        self.save_rain([0, 1], "days since 2000-1-1", calendar="360_day")
        self.check("360_day", "time_unit=", model__source="grid(g.nc)")
        # NCEP's reanalysis begins at this hour, in the Julian calendar's count.
        self.save_rain([17067072, 17067096], "hours since 1-1-1 00:00:0.0")
        noon = self.mean("grid(g.nc)", (0, 1, 0, 1), time__origin="1948-01-01 12:00")
        self.assertAlmostEqual(noon, 4.5)

    def test_a_forecast_has_its_steps_for_a_time_axis(self):
        axes = {"x": ("x", "d", [0, 1], {}), "y": ("y", "d", [0, 1], {}),
                "step": ("step", "d", [0, 1], {"units": "hours"})}
        sizes = {"step": 2, "time": 1, "y": 2, "x": 2}
        self.save(sizes, **axes, time=("time", "d", [0], {"units": "days since 2024-05-01"}),
                  z=("step time y x", "f", [1] * 4 + [5] * 4, {}))
        self.assertAlmostEqual(self.mean("grid(g.nc)", (0, 1, 0, 1), time__start=900,
                                         time__end=900), 2)
        self.save(sizes, **axes, z=("step x", "f", [1] * 4, {}))
        self.check("a grid needs x and y", initial__density="grid(g.nc)")

    def test_slices_in_degrees_keep_their_times_through_the_suggested_command(self):
        self.save({"time": 3, "lat": 3, "lon": 3},
                  time=("time", "i", [1089816, 1089817, 1089818],
                        {"units": "hours since 1900-01-01 00:00:00.0", "calendar": "gregorian"}),
                  lat=("lat", "f", [46, 45, 44], {"units": "degrees_north"}),
                  lon=("lon", "f", [8, 9, 10], {"units": "degrees_east"}),
                  tp=("time lat lon", "h", [-100] * 9 + [100] * 9 + [0] * 9,
                      {"scale_factor": ("d", 0.02), "add_offset": ("d", 3)}))
        command = re.search("gdalwarp .*", self.check("in degrees", model__source="grid(g.nc)"))
        self.tool(command.group().replace("FILE", "g.nc"))
        for origin, value in ("2024-04-29 00:15Z", 2), ("2024-04-29 01:30Z", 4):
            mean = self.mean("grid(projected.tif)", (500000, 500001, 5000000, 5000001),
                             time__origin=origin)
            self.assertAlmostEqual(mean, value, delta=1e-6)

    def test_a_truncated_file_is_refused(self):
        self.save_rain([0, 1, 2, 3], "s")
        fixed = (self.folder / "g.nc").read_bytes()
        # With no size for the time, each slice is a record: its time, and then its values.
        head = netcdf({"time": 0, "y": 2, "x": 2}, x=("x", "d", [0, 1], {}),
                      y=("y", "d", [0, 1], {}), time=("time", "f", [0], {}),
                      z=("time y x", "f", [1] * 4, {}))
        records = head[:4] + struct.pack(">i", 2) + head[8:] + struct.pack(">5f", 1, 2, 2, 2, 2)
        for data in fixed, records:
            (self.folder / "g.nc").write_bytes(data)
            self.check(status=0, model__source="grid(g.nc)", time__end=1)
            (self.folder / "g.nc").write_bytes(data[:-1])
            self.check(f"{len(data) - 1} of its {len(data)} bytes", model__source="grid(g.nc)")

    def test_depths_are_not_taken_for_a_bed(self):
        self.save({"y": 2, "x": 2}, x=("x", "d", [0, 1], {}), y=("y", "d", [0, 1], {}),
                  z=("y x", "f", [1] * 4, {"positive": "down"}))
        self.check("write -grid(FILE)", status=0, model__gravity=1, model__bed="grid(g.nc)")
        self.assertNotIn("g.nc", self.check(status=0, model__gravity=1, model__bed="-grid(g.nc)"))

    def test_slices_resume_to_a_later_end_and_only_those_of_the_run_count(self):
        rain = settings(model__source="grid(g.nc)/20", scheme__time_step=0.05, checkpoint__every=1)
        self.save_rain([0, 0.25, 0.5, 0.75], "s")
        self.run_case(*rain, *settings(time__end=0.75, output__frames=3))
        whole = (self.out / "final.csv").read_bytes()
        last = read_table(self.out / "diagnostics.csv")[-1]
        self.assertAlmostEqual(last["mass_in"], 1.5 * 1.875 / 20, delta=1e-3)
        self.save_rain([0, 0.25, 0.5], "s", lambda k: (0, 6, 0)[k])
        self.run_case("--overwrite", *rain, *settings(time__end=0.25, output__frames=1))
        later = [*rain, "--resume", *settings(time__end=0.75, output__frames=3)]
        self.save_rain([0, 0.25, 0.5, 0.75], "s", lambda k: (0, 5, 0, 3)[k])
        self.run_case(*later, status=2, says="model.source has changed")
        self.save_rain([0, 0.25, 0.5, 0.75], "s", lambda k: (0, 6, 0, math.nan)[k])
        self.run_case(*later, status=2, says=["slice 4", "NODATA"])
        self.save_rain([0, 0.25, 0.5, 0.75], "s")
        self.run_case(*later)
        self.assertEqual((self.out / "final.csv").read_bytes(), whole)


@unittest.skipUnless(HAS_GDAL, "built without GDAL")
class Systems(FileTest):
    def setUp(self):
        super().setUp()
        self.write("g.asc", esri(lambda i, j: 1, 2, (500000, 8400000), 100))
        self.write("shore.json", geojson([square(500000, 8400000, 200)]))

    def grid(self, system, form="tif"):
        name = re.sub(r"\W", "_", system) + "." + form
        self.tool(f"gdal_translate -a_srs {system} g.asc {name}")
        return f"grid({name})"

    def warnings(self, **values):
        values = {"model__gravity": 9.81, "domain__box": "500000 500200 8400000 8400200", **values}
        return [line for line in self.check(status=0, **values).splitlines()
                if not line.startswith("barolag: warning: at t = ")]

    def test_what_does_not_fit_gets_one_warning(self):
        feet = self.grid("EPSG:2222")
        utm = self.grid("EPSG:32632")
        self.tool("ogr2ogr -a_srs EPSG:32633 shore.shp shore.json")
        self.tool("ogr2ogr named.json shore.shp")
        for values, says in (
                ({"model__bed": feet}, "in feet .* set it to 32.2"),
                ({"model__bed": utm, "model__gravity": 32.2}, "in metres .* set it to 9.81"),
                ({"model__bed": self.grid("EPSG:32632+6360")}, r"heights .*foot.* by 0.304801"),
                # At 60 degrees north, the secant is 2.
                ({"model__bed": self.grid("EPSG:3857", "asc")}, "Mercator.* 2 times"),
                ({"model__bed": utm, "model__manning": self.grid("EPSG:32633", "nc")}, "33N.*32N"),
                ({"model__bed": utm, "model__manning": feet}, "disagree"),
                ({"model__bed": utm, "domain__polygon_file": "shore.shp"}, "32N.*33N"),
                ({"model__bed": utm, "domain__polygon_file": "named.json"}, "32N.*33N")):
            with self.subTest(values):
                warning, = self.warnings(**values)
                self.assertRegex(warning, says)

    def test_what_fits_gets_none(self):
        self.write("g.asc", esri(lambda i, j: 1, 2, (1000000, 200000), 100))
        self.assertEqual(self.warnings(model__bed=self.grid("EPSG:2263+6360"), model__gravity=32.2,
                                       domain__box="1000000 1000200 200000 200200"), [])
        self.setUp()
        self.assertEqual(self.warnings(model__bed="0.3048*" + self.grid("EPSG:32632+6360"),
                                       model__manning=self.grid("EPSG:25832", "asc"),
                                       initial__density=self.grid("EPSG:32632", "nc"),
                                       domain__polygon_file="shore.json"), [])


if __name__ == "__main__":
    unittest.main()
