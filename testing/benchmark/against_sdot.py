"""Times equal shares for random points, beside sdot and pysdot where those are installed.

    python3.12 -m venv /tmp/peer && /tmp/peer/bin/pip install sdot jax
    PYTHONPATH=build/lib/barolag/python taskset -c 0 /tmp/peer/bin/python \\
        testing/benchmark/against_sdot.py [barolag | sdot | pysdot]...

The wheels of pysdot need an environment of their own, with "numpy<2" and scipy.
Each solves to a relative error of 1e-8 in every mass. The better of two runs counts.
"""
import contextlib
import importlib.util
import multiprocessing
import sys
import time

import numpy as np

import barolag

LONGEST = 40  # seconds


def problems():
    """Each is a list of point sets, of which the last is timed, and an image or None."""
    random = np.random.default_rng(1)
    flat = random.random((100000, 2))
    centres = 0.1 + 0.8 * random.random((10, 2))
    clusters = centres[np.arange(100000) % 10] + 0.02 * random.standard_normal(flat.shape)
    move = random.standard_normal(flat.shape) / (30 * np.sqrt(flat.size))
    y, x = np.indices((256, 256)) / 256
    return {"100,000 points in 2D": ([flat], None),
            "The same, in ten clusters": ([clusters], None),
            "20,000 points in 3D": ([random.random((20000, 3))], None),
            "Again after a small move, in 2D": ([flat, flat + move], None),
            "100,000 points and an image": ([flat], 1.1 + np.sin(9 * x) * np.cos(7 * y))}


def with_barolag(dimension, image):
    return barolag.Transport(image, box=[0, 1] * dimension, threads=1, progress=False).solve


def with_sdot(dimension, image):
    import sdot
    target = sdot.Box(nb_dims=dimension) if image is None else sdot.Image(values=image.T)
    kept = []

    def solve(points):
        if kept:
            kept[0].source = sdot.SumOfDiracs(points)
        else:
            kept.append(sdot.OtProblem(sdot.SumOfDiracs(points), target))
        kept[0].solve(sdot.Iterative(tol=1e-8 / len(points)))
    return solve


def with_pysdot(dimension, image):
    import pysdot
    from pysdot.domain_types import ConvexPolyhedraAssembly, ScaledImage
    if image is None:
        domain = ConvexPolyhedraAssembly()
        domain.add_box([0] * dimension, [1] * dimension)
    else:
        domain = ScaledImage([0, 0], [1, 1], image / image.mean())
    kept = []

    def solve(points):
        if not kept:
            kept.append(pysdot.OptimalTransport(points, np.zeros(len(points)), domain,
                                                np.full(len(points), 1 / len(points)),
                                                linear_solver="Scipy"))
            kept[0].set_stopping_criterion(1e-8 / len(points), "max delta masses")
        kept[0].set_positions(points)
        kept[0].adjust_weights()
        np.testing.assert_allclose(kept[0].pd.integrals(), 1 / len(points), rtol=1e-6)
    return solve


def seconds(code, sets, image):
    start = time.perf_counter()
    solve = code(sets[0].shape[1], image)
    for points in sets[:-1]:
        solve(points)
        start = time.perf_counter()
    solve(sets[-1])
    return time.perf_counter() - start


def report(pipe, code, problem):
    for _ in range(2):
        pipe.send(seconds(code, *problem))


def better_of_two(code, problem):
    """In a process of its own, which may be stopped."""
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.Process(target=report, args=(theirs, code, problem))
    process.start()
    theirs.close()  # so that a crash ends the wait
    times = []
    with contextlib.suppress(EOFError):
        while len(times) < 2 and sum(times) < LONGEST / 2 and ours.poll(LONGEST):
            times.append(ours.recv())
    process.kill()
    return f"{min(times):.2g} s" if times else f"failed, or took over {LONGEST} s"


def main():
    codes = {"barolag": with_barolag, "sdot": with_sdot, "pysdot": with_pysdot}
    for name, problem in problems().items():
        print(name, *(f"{package} {better_of_two(codes[package], problem)}"
                      for package in sys.argv[1:] or codes if importlib.util.find_spec(package)),
              sep=" | ", flush=True)


if __name__ == "__main__":
    main()
