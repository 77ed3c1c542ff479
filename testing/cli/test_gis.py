"""Grids and outlines through GDAL. Its own commands write the files."""

import json
import os
import socket
import struct
import subprocess
import unittest

from harness import CommandTest, read_table, settings

HAS_GDAL = os.environ.get("BAROLAG_HAS_GDAL", "1") == "1"
LAKE = """\
[model]
gravity = 2
[domain]
box = 0.2 0.5 0.4 0.6
[initial]
density = 20 - bed
particles = 12
[time]
end = 0.01
[output]
channels = none
frames = 1
[checkpoint]
every = 1
"""
# Five columns and four rows from the north, with edges that are not exact in binary.
ROWS = [[0.25 * x * x + y for x in range(5)] for y in (3, 2, 1, 0)]
XS = [0.15, 0.25, 0.35, 0.45, 0.55]
YS = [0.35, 0.45, 0.55, 0.65]
Ring = list[list[float]]


def esri(rows: list[list[float]], marker: float = -9999) -> str:
    return (f"ncols 5\nnrows 4\nxllcorner 0.1\nyllcorner 0.3\ncellsize 0.1\nnodata_value {marker}\n"
            + "".join(" ".join(map(repr, row)) + "\n" for row in rows))


def netcdf(axes: dict[str, list[float]], **variables: list[float]) -> bytes:
    """A classic file with no attributes, as a short script writes it. The last axis is fastest."""
    def name(text: str) -> bytes:
        return struct.pack(">i", len(text)) + text.encode() + bytes(-len(text) % 4)

    def header(start: int) -> bytes:
        text = b"CDF\1" + struct.pack(">3i", 0, 10, 2)
        text += b"".join(name(axis) + struct.pack(">i", len(axes[axis])) for axis in axes)
        text += struct.pack(">4i", 0, 0, 11, len(arrays))
        for key, values in arrays.items():
            shape = [list(axes).index(key)] if key in axes else [0, 1]
            text += name(key) + struct.pack(f">{len(shape) + 6}i", len(shape), *shape, 0, 0, 6,
                                            8 * len(values), start)
            start += 8 * len(values)
        return text

    arrays = {**axes, **variables}
    return header(len(header(0))) + b"".join(struct.pack(f">{len(values)}d", *values)
                                             for values in arrays.values())


def square(x: float, y: float, side: float) -> Ring:
    return [[x, y], [x + side, y], [x + side, y + side], [x, y + side], [x, y]]


def geojson(*polygons: list[Ring], **members: object) -> str:
    return json.dumps({"type": "FeatureCollection", **members, "features": [
        {"type": "Feature", "properties": {}, "geometry": {"type": "Polygon", "coordinates": rings}}
        for rings in polygons]}, indent=1)


class GisTest(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        self.write("case.ini", LAKE)
        self.write("g.asc", esri(ROWS))

    def tool(self, line: str) -> None:
        subprocess.run(line.split(), cwd=self.folder, check=True, capture_output=True)

    def refused(self, *says: str, **values: str) -> None:
        done = self.barolag("check", "case.ini", *settings(**values), status=2, says=says)
        self.assertEqual(done.stderr.count("\n"), 1, "only the command prints: " + done.stderr)


class WithoutGdal(GisTest):
    def test_text_needs_none_and_the_rest_say_what_is_missing(self) -> None:
        (self.folder / "g.tif").write_bytes(b"II*\0\10\0\0\0")
        self.write("shore.json", geojson([square(0, 0, 1)]))
        absent = {"env": {**os.environ, "BAROLAG_GDAL_LIBRARY": str(self.folder / "absent.so")}}
        for setting in "model.bed=grid(g.tif)", "domain.polygon_file=shore.json":
            self.barolag("check", "case.ini", "--set", setting, status=2,
                         says=["need GDAL", "libgdal"], **absent)
        done = self.barolag("check", "case.ini", "--set", "model.bed=grid(g.asc)",
                            env={**os.environ, "LD_DEBUG": "files"})
        self.assertIn("libgsl", done.stderr)
        self.assertNotIn("libgdal", done.stderr)


@unittest.skipUnless(HAS_GDAL, "built without GDAL")
class Grids(GisTest):
    def result(self, bed: str, *more: str) -> bytes:
        done = self.run_case("--quiet", *settings(model__bed=bed), *(more or ["--overwrite"]))
        self.assertNotRegex(done.stderr, r"(?m)^(?!barolag: warning: at t = ).")
        return (self.out / "final.csv").read_bytes()

    def vrt(self, transform: str, source: str) -> str:
        self.write("g.vrt", f"""<VRTDataset rasterXSize="5" rasterYSize="4">
            <GeoTransform>{transform}</GeoTransform><VRTRasterBand dataType="Float64" band="1">
            <SimpleSource><SourceFilename>{source}</SourceFilename></SimpleSource>
            </VRTRasterBand></VRTDataset>""")
        return "grid(g.vrt)"

    def test_every_format_gives_the_same_bits_and_checkpoint(self) -> None:
        self.write("south.asc", esri(ROWS[::-1]))
        self.write("west.asc", esri([row[::-1] for row in ROWS]))
        self.write("packed.asc", esri([[int(4 * (z - 3)) for z in row] for row in ROWS]))
        self.tool("gdal_translate g.asc g.tif")
        self.tool("gdal_translate -of GSAG g.asc g.grd")
        self.tool("gdal_translate -a_ullr 0.1 0.3 0.6 0.7 south.asc south.tif")
        self.tool("gdal_translate -a_ullr 0.6 0.7 0.1 0.3 west.asc west.tif")
        self.tool("gdal_translate -ot Int16 -a_scale 0.25 -a_offset 3 packed.asc packed.tif")
        self.tool("gdal_translate -a_srs EPSG:32632 -co FORMAT=NC4 packed.tif packed.nc")
        self.tool("gdalbuildvrt -separate two.vrt packed.asc g.asc")
        values = sum(ROWS[::-1], [])
        (self.folder / "bare.nc").write_bytes(netcdf({"y": YS, "x": XS}, a=[0] * 20, z=values))
        expected = self.result("grid(g.asc)")
        for call in ("g.tif", "g.grd", "south.tif", "west.tif", "packed.tif", "packed.nc",
                     "two.vrt, band=2", "bare.nc, variable=z"):
            with self.subTest(call):
                self.assertEqual(self.result(f"grid({call})"), expected)
        self.result("grid(g.asc)", "--resume", "--set=time.end=0.02")
        self.refused("2 bands", "band=1", model__bed="grid(two.vrt)")
        self.refused("choose one of a, z", model__bed="grid(bare.nc)")
        self.refused('no variable "depth"', model__bed="grid(packed.nc, variable=depth)")

    def test_markers_and_masks_are_nodata(self) -> None:
        holed = [row.copy() for row in ROWS]
        holed[1][2] = -9999.9
        self.write("holed.asc", esri(holed, -9999.9))
        self.tool("gdal_translate -ot Float32 holed.asc marked.tif")
        self.tool("gdal_translate -a_nodata none -mask mask,1 marked.tif masked.tif")
        expected = self.result("grid(holed.asc, 2.5)")
        for name in "marked.tif", "masked.tif":
            self.assertEqual(self.result(f"grid({name}, 2.5)"), expected)
            self.refused("(0.35, 0.55) is in the domain", model__bed=f"grid({name})")

    def test_what_cannot_be_used_is_refused_with_the_remedy(self) -> None:
        self.tool("gdal_translate -a_srs EPSG:4326 -a_ullr 9 48 10 47 g.asc degrees.tif")
        self.refused("in degrees", "gdalwarp -t_srs EPSG:32632", model__bed="grid(degrees.tif)")
        for axes, says in (({"lat": YS, "lon": XS}, "in degrees"),
                           ({"y": YS, "x": XS[:4] + [0.4]}, "number 5 is 0.4, after 0.45")):
            (self.folder / "g.nc").write_bytes(netcdf(axes, z=[1] * 20))
            self.refused(says, model__bed="grid(g.nc)")
        self.refused("rotated", "30 degrees", "gdalwarp",
                     model__bed=self.vrt("0, 0.8660254, 0.5, 0, 0.5, -0.8660254", "g.asc"))
        self.refused("lost.tif", model__bed=self.vrt("0, 1, 0, 4, 0, -1", "lost.tif"))
        for name, options in ("cut.tif", ""), ("cut.nc", "-co FORMAT=NC4"):
            self.tool(f"gdal_translate {options} g.asc {name}")
            (self.folder / name).write_bytes((self.folder / name).read_bytes()[:-40])
            self.refused(name, "GDAL cannot read it", model__bed=f"grid({name})")

    def test_nothing_is_fetched(self) -> None:
        with socket.create_server(("127.0.0.1", 0)) as server:
            address = f"http://127.0.0.1:{server.getsockname()[1]}/g"
            # A proxy would take the request, and hide it from the server.
            direct = {key: value for key, value in os.environ.items() if "proxy" not in key.lower()}

            def refused(bed: str, says: str) -> None:
                self.barolag("check", "case.ini", *settings(model__bed=bed), status=2, says=[says],
                             env=direct)

            for source in f"/vsicurl/{address}", address, f'NETCDF:"{address}":z':
                refused(self.vrt("0, 1, 0, 4, 0, -1", source), "g.vrt")
            refused(f"grid(/vsicurl/{address})", "No such file")
            server.setblocking(False)
            self.assertRaises(BlockingIOError, server.accept)


@unittest.skipUnless(HAS_GDAL, "built without GDAL")
class Outlines(GisTest):
    def area(self, name: str) -> float:
        self.run_case("--overwrite", *settings(domain__polygon_file=name, initial__density=1,
                                               time__end=0))
        return sum(row["mass"] for row in read_table(self.out / "final.csv"))

    def test_the_largest_ring_is_the_outline_and_the_others_are_holes(self) -> None:
        x, y = 500000, 5200000
        self.write("shore.geojson", geojson([square(x + 1, y + 1, 1)],
                                            [square(x, y, 8), square(x + 4, y + 4, 2)]))
        self.tool("ogr2ogr -a_srs EPSG:32632 shore.shp shore.geojson")
        self.tool("ogr2ogr -nlt MULTILINESTRING lines.gpkg shore.shp")
        self.tool("ogr2ogr named.geojson shore.shp")
        for name in "shore.geojson", "shore.shp", "lines.gpkg", "named.geojson":
            self.assertAlmostEqual(self.area(name), 64 - 4 - 1, delta=1e-6)

    def test_small_local_coordinates_are_not_degrees(self) -> None:
        (self.folder / "tank.json").write_text(geojson([square(0, 0, 3)]), encoding="utf-16")
        self.write("said.json", geojson([square(9, 47, 3)], crs=None))
        for name in "tank.json", "said.json":
            self.assertAlmostEqual(self.area(name), 9, delta=1e-6)

    def test_what_is_no_domain_is_refused(self) -> None:
        self.write("lake.json", geojson([square(9, 47, 0.1)]))
        self.tool("ogr2ogr lake.shp lake.json")
        self.refused("in degrees", "ogr2ogr -t_srs EPSG:32632", domain__polygon_file="lake.shp")
        self.refused("in degrees", '"crs": null', domain__polygon_file="lake.json")
        named = {"type": "name", "properties": {"name": "EPSG:4326"}}
        for text, says in ((geojson([square(0, 0, 1)], crs=named), "in degrees"),
                           (geojson([square(0, 0, 2)], [square(3, 0, 1)]), "hole"),
                           (geojson(), "no polygon"),
                           (geojson([square(0, 0, 1)])[:-30], "GDAL cannot read it"),
                           ('{"type": "Point", "coordinates": [0, 0]}', "feature 1 is a POINT"),
                           ('{"type": "LineString", "coordinates": [[0,0], [1,0], [1,1]]}',
                            "open line")):
            self.write("bad.json", text)
            self.refused(says, domain__polygon_file="bad.json")


if __name__ == "__main__":
    unittest.main()
