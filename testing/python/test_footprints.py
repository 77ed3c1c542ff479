"""Holes that touch, overlap, have courtyards and cross the outline."""
import itertools
import json
import re

import numpy as np

import barolag
from support import COMMAND, HAS_MPI, MPIRUN, Test, assert_close, assert_equal, main

SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], float)
ELL = 8 * np.array([(0, 0), (1, 0), (1, 0.5), (0.5, 0.5), (0.5, 1), (0, 1)])


def rectangle(left, bottom, right, top):
    return (left, bottom) + SQUARE * (right - left, top - bottom)


def listed(ring):
    return ", ".join(f"{x!r} {y!r}" for x, y in np.asarray(ring).tolist())


def text_of(holes):
    """Each hole is a list of rings: its own, and its courtyards."""
    return " | ".join(" | courtyard: ".join(map(listed, rings)) for rings in holes)


def area_by_strips(outline, holes):
    """Between two corners or crossings the free length in y is linear in x, so its middle is exact.
    """
    shapes = [[outline], *holes]
    start = np.vstack([ring for rings in shapes for ring in rings])
    edge = np.vstack([np.roll(ring, -1, axis=0) for rings in shapes for ring in rings]) - start
    owner = np.repeat(np.arange(len(shapes)), [sum(map(len, rings)) for rings in shapes])
    a, d = start @ (1, 1j), edge @ (1, 1j)
    with np.errstate(all="ignore"):
        share = ((a - a[:, None]) * d.conj()).imag / (d[:, None] * d.conj()).imag
        crossings = (a[:, None] + share * d[:, None]).real[(share > 0) & (share < 1)]
    area = 0
    for left, right in itertools.pairwise(np.unique(np.r_[start[:, 0], crossings])):
        x = (left + right) / 2
        met = (start[:, 0] < x) != (np.round(start[:, 0] + edge[:, 0], 13) < x)
        if right - left < 1e-12 or not met.any():
            continue
        y = start[met, 1] + (x - start[met, 0]) / edge[met, 0] * edge[met, 1]
        inside = np.cumsum(np.eye(len(shapes), dtype=int)[owner[met][y.argsort()]], axis=0) % 2
        is_free = (inside[:, 0] == 1) & ~inside[:, 1:].any(axis=1)
        area += (right - left) * np.diff(np.sort(y)) @ is_free[:-1]
    return area


def draw_holes(random, is_slanted):
    """On a lattice they share walls and corners. Each reaches into the ell."""
    holes = []
    for _ in range(random.integers(2, 9)):
        inner = np.array([random.integers(8), random.integers(4)])[::random.choice([1, -1])]
        low, high = inner - random.integers(0, 3, 2), inner + random.integers(1, 3, 2)
        rings = [rectangle(*low, *high)[::random.choice([1, -1])]]
        if min(high - low) > 2:
            rings.append(rectangle(*(low + 1), *(high - random.choice([0.5, 1]))))
        if is_slanted:
            turn = np.exp(2j * np.pi * random.random())
            rings = [turned(ring - inner - 0.5, turn) + inner + 0.5 for ring in rings]
        holes.append(rings)
    return holes


def turned(ring, turn):
    return ring @ [[turn.real, turn.imag], [-turn.imag, turn.real]]


def volume_of(points, **domain):
    return barolag.laguerre(points, threads=1, **domain).volume.sum()


def start(case, **options):
    return barolag.Simulation({"model.gravity": 9.81, "output.frames": 1, **case}, threads=1,
                              progress=False, **options)


class Areas(Test):
    def test_a_row_of_houses(self):
        holes = [rectangle(20, 10, 28, 18), rectangle(28, 10, 36, 18), rectangle(35, 16, 42, 24)]
        assert_close(volume_of([(5, 5), (30, 15)], box=[0, 60, 0, 40], holes=holes),
                     2400 - 64 - 64 - 56 + 2, 1e-11)

    def test_random_holes_in_a_polygon(self):
        random = np.random.default_rng(0)
        for trial in range(120):
            holes = draw_holes(random, trial % 2)
            turn = np.exp(0.4j * (trial // 2 % 2))
            origin = np.array([5e5, 5e6]) * (trial // 4 % 2)
            points = turned(8 * random.random((12, 2)), turn) + origin
            height = {"height": [0, 1]} if trial % 3 == 0 else {}
            found = volume_of(
                np.c_[points, random.random(12)] if height else points, **height,
                polygon=turned(ELL, turn) + origin,
                holes=text_of([[turned(ring, turn) + origin for ring in rings] for rings in holes]))
            assert_close(found, area_by_strips(ELL, holes), 0, 1e-6 if origin.any() else 1e-8,
                         err_msg=str(trial))

    def test_random_holes_in_a_box(self):
        random = np.random.default_rng(1)
        for trial in range(80):
            holes = draw_holes(random, trial % 2)
            periodic = ["", "x", "y", "x y"][trial // 2 % 4]
            shifts = itertools.product(*([-8, 0, 8] if axis in periodic else [0] for axis in "xy"))
            images = [[ring + shift for ring in rings] for shift in shifts for rings in holes]
            near = [rings for rings in images if (abs(rings[0].mean(axis=0) - 4) < 8).all()]
            found = volume_of(8 * random.random((12, 2)), box=[0, 8, 0, 8], periodic=periodic,
                              holes=text_of(holes))
            assert_close(found, area_by_strips(8 * SQUARE, near), 0, 1e-8, err_msg=str(trial))

    def test_a_ring_may_touch_itself_but_not_cross(self):
        keyhole = "1 1, 4 1, 4 4, 1 4, 1 1, 2 2, 2 3, 3 3, 3 2, 2 2"
        assert_close(volume_of([(0, 0)], box=[0, 5, 0, 5], holes=keyhole), 25 - 9 + 1, 1e-10)
        for holes, says in (
                ("1 1, 3 3, 3 1, 1 3", r"hole 1 crosses itself at \(2, 2\)"),
                ("1 1, 2 2, 3 3", "hole 1 crosses itself"),
                ("courtyard: 1 1, 2 1, 1 2", "a courtyard must come after"),
                ("1 1, 2 1, 1 2 | courtyard: 3 3, 4 3, 3 4", r"courtyards of hole 1 .* \(3, 3\)"),
                ("1 1, 2 1, 1 2 | 6 1, 7 1, 6 2", "hole 2 is outside"),
                ("-1 -1, 3 -1, 3 6, -1 6 | 3 0, 5 0, 5 5, 3 5", "empty")):
            for outline in {"box": [0, 5, 0, 5]}, {"polygon": 5 * SQUARE}:
                with self.assertRaisesRegex(barolag.Error, says):
                    volume_of([(0, 0)], holes=holes, **outline)

    def test_files_have_courtyards_and_houses_outside(self):
        polygons = [[rectangle(1, 1, 5, 5), rectangle(2, 2, 4, 4)], [rectangle(20, 1, 21, 2)],
                    [10 * SQUARE, rectangle(6, 6, 7, 7)], [rectangle(2, 2, 3, 3)],
                    [rectangle(9, 0, 11, 3)]]
        rows = [f"{x},{y},{10 * k + inner},{int(inner and k != 2)}" for k in (2, 0, 1, 3, 4)
                for inner, ring in enumerate(polygons[k]) for x, y in ring]
        (self.folder / "map.csv").write_text("\n".join(["x,y,ring,courtyard", *rows]))
        (self.folder / "map.json").write_text(json.dumps({"type": "FeatureCollection", "features": [
            {"type": "Feature", "properties": {}, "geometry": {
                "type": "Polygon", "coordinates": [[*r.tolist(), r[0].tolist()] for r in rings]}}
            for rings in polygons]}))
        for name in "map.csv", "map.json":
            try:
                found = volume_of([(0, 0)], polygon_file=self.folder / name)
            except barolag.Error as error:
                self.assertIn("without GDAL", str(error))
                continue
            assert_close(found, 100 - 1 - 12 - 1 - 3, 1e-10)
        # A frame states its domain as text, which must give the same one again.
        (self.folder / "case.ini").write_text(
            "[domain]\npolygon_file = map.csv\n[initial]\ndensity = 1\nparticles = 30\n"
            "[time]\nend = 0\n")
        self.call(COMMAND, "run", "case.ini", "--output", "out", "--threads", "1")
        summary = json.loads((self.folder / "out" / "summary.json").read_text())
        self.assertRegex(summary["warnings"][0], r"1 of its rings is outside .* \(20, 1\)")
        saved = summary["parameters"]
        assert_close(volume_of([(0, 0)], polygon=saved["domain.polygon"],
                               holes=saved["domain.holes"]), 83, 1e-10)

    def test_a_file_of_neighbouring_plots_has_no_outline(self):
        plots = [turned(ring, np.exp(0.3j)) for ring in (3 * SQUARE, rectangle(3, 1, 5, 2))]
        np.savetxt(self.folder / "plots.csv", np.c_[np.vstack(plots), np.repeat([0, 1], 4)],
                   delimiter=",", header="x,y,ring", comments="")
        with self.assertRaisesRegex(barolag.Error, "no other hole of the file is inside"):
            volume_of([(0, 0)], polygon_file=self.folder / "plots.csv")


class Flows(Test):
    # Small houses that meet only at their corners, and cut the domain in two.
    CHAIN = {"domain.holes": text_of([[rectangle(4 + k / 4, k / 4, 4.25 + k / 4, 0.25 + k / 4)]
                                      for k in range(16)]),
             "initial.density": "x < 2", "initial.particles": 60, "time.end": 3}

    def test_no_water_passes_between_corners(self):
        for outline in {"domain.box": "0 10 0 4"}, {"domain.polygon": rectangle(0, 0, 10, 4)}:
            run = start({**outline, **self.CHAIN})
            run.advance()
            x, y = run.cells.points[:, :2].T
            self.assertGreater(x.max(), 7)
            self.assertLessEqual((x - y).max(), 4 + 1e-9)

    def test_a_restart_and_several_ranks_have_the_same_walls(self):
        case = {"domain.polygon": listed(rectangle(0, 0, 10, 4)), **self.CHAIN, "time.end": 1.5}
        run = start(case)
        for _ in range(10):
            run.step()
        resumed = start(case, state=run.save())
        run.advance()
        resumed.advance()
        assert_equal(resumed.particles["position"], run.particles["position"])
        if HAS_MPI:
            (self.folder / "case.ini").write_text("[model]\ngravity = 9.81\n[output]\nframes = 1\n")
            self.call(*MPIRUN, "2", COMMAND, "run", "case.ini", "--output", "out", "--threads", "1",
                      *(f"--set={key}={value}" for key, value in case.items()))
            final = np.genfromtxt(self.folder / "out" / "final.csv", delimiter=",", names=True)
            self.assertLess((final["x"] - final["y"]).max(), 4.25)

    def test_a_courtyard_keeps_its_own_level(self):
        walls = [rectangle(2, 2, 6, 2.1), rectangle(5.9, 2.1, 6, 6), rectangle(2, 5.9, 5.9, 6),
                 rectangle(2, 2.1, 2.1, 5.9)]
        run = start({"domain.box": "0 8 0 8", "domain.holes": walls, "initial.particles": 200,
                     "initial.density": "max(abs(x - 4), abs(y - 4)) < 1.95 ? 0.5 : 1",
                     "output.gauges": "4 4, 1 1, 7 4", "time.end": 2})
        run.advance()
        assert_close(run.gauges["density"], [0.5, 1, 1], 0.03)

    def test_a_dam_among_small_yards_starts_with_its_depths_or_owns_up(self):
        """No yard holds a whole number of equal masses, and some hold none."""
        random, warned = np.random.default_rng(2), 0
        for trial in range(6):
            centres = np.array([(20, 10), (20, 30), (35, 20), (50, 10), (50, 30)])
            halves = random.uniform(1.5, 4, 5)
            holes = [[at + 10 * (SQUARE - 0.5), at + 2 * half * (SQUARE - 0.5)]
                     for at, half in zip(centres + random.uniform(-2, 2, (5, 2)), halves)]
            run = start({"domain.box": "0 60 0 40", "domain.holes": text_of(holes),
                         "initial.density": "1 + (x < 10)", "initial.particles": 100})
            x, depth = run.particles["position"][:, 0], run.particles["density"]
            assert_close(depth[x > 22], 1, 0.07, err_msg=str(trial))
            missing = 100 - 100 * run.diagnostics["mass"] / (2300 + 4 * halves @ halves)
            told = re.search(r"(\S+)% of the initial mass is missing", str(run.warnings))
            assert_close(float(told[1]) if told else 0, missing, 0, 0.2, err_msg=str(trial))
            warned += bool(told)
        self.assertGreater(warned, 0)

    def test_a_basin_of_many_sides_starts_evenly_in_fewer_rounds(self):
        run = start({"domain.polygon": "circle(0, 0, 1, 25000)", "initial.density": 1,
                     "initial.particles": 100})
        assert_close(run.diagnostics["mass"], 12500 * np.sin(np.pi / 12500), 1e-6)
        assert_close(run.particles["density"], 1, 0.01)
        assert_close(run.particles["volume"], np.pi / 100, 0.3)

    def test_edges_keep_their_numbers(self):
        # Houses hide half of edge 4 and all of edge 2, and edge 5 is in line with edge 4.
        case = {"domain.polygon": "0 0, 6 0, 6 1, 0 6, 0 4, 0 2",
                "domain.holes": [rectangle(-1, 5, 0.5, 7), rectangle(5, -1, 7, 2)],
                "initial.density": 1, "initial.particles": 200, "time.end": 0.2}
        run = start({**case, "boundary.edges": "4: discharge(0.5)"})
        run.advance()
        assert_close(run.diagnostics["mass_in"], 0.1, 0.01)
        cells = run.particles
        fastest = cells["position"][np.linalg.norm(cells["velocity"], axis=1).argmax()]
        self.assertLess(np.hypot(fastest[0], fastest[1] - 4.5), 0.7)
        for edges, says in ("2: open", "no part of the domain's boundary"), ("7: open", "1 to 6"):
            with self.assertRaisesRegex(barolag.Error, says):
                start({**case, "boundary.edges": edges})


if __name__ == "__main__":
    main()
