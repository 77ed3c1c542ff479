"""One solve in one call: the projection, Laguerre diagrams, and quantization."""
from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike

from ._case import Case
from ._channel import Channel
from ._fields import fitted
from ._library import KEY_TYPES, Array, Error
from ._progress import Progress
from ._solver import Solver

DOMAIN = [key for key in KEY_TYPES if key.startswith("domain.")]
LAW = ["model.exponent", "model.coefficient", "model.energy"]
# With this integrator, the cells are about the points themselves.
ONE_PROJECTION = {"scheme.integrator": "second-order", "time.end": 0}


class Diagram:
    """Laguerre cells. The arrays are in the order of the points, and are yours to change."""

    def __init__(self, solver: Solver, points: Optional[Array] = None) -> None:
        self._solver = solver
        found = solver.channel("particles")
        self.position: Array = found["position"]
        self.weight: Array = found["weight"]
        self.volume: Array = found["volume"]
        self.barycenter: Array = found["barycenter"]
        self.iterations = int(found.fields["newton_iterations"])
        self._count = len(self.volume)
        if points is not None:
            # A periodic box has wrapped the points, and their barycenters with them.
            given = points[:, :found.dimension]
            self.barycenter += given - self.position
            self.position = given.copy()

    @property
    def cells(self) -> Channel:
        """The cells as polygons or polyhedra."""
        return self._solver.channel("cells")

    def weigh(self, masses: ArrayLike, smoothing: int = 1) -> Array:
        """The density at each point, given their masses, as in a snapshot from SPH or N-body.

        It is mass over volume, smoothed over so many rings of neighbours. `cells` then has these
        masses and this density. Only the result of laguerre() can be weighed.
        """
        if not isinstance(smoothing, (int, np.integer)) or abs(smoothing) >= 2**31:
            raise Error(f"the smoothing must be a number of rings, not {smoothing!r}")
        self._solver.change("weigh_diagram", fitted(masses, (self._count,), "the masses"),
                            smoothing)
        return self._solver.channel("particles")["density"].copy()

    def plot(self, name: str = "volume", ax: Any = None, colorbar: bool = True,
             **style: Any) -> Any:
        """Draws 2D cells with Matplotlib, and returns the axes."""
        return self.cells.plot(name, ax, colorbar, **style)


class Projection(Diagram):
    """Cells that hold given masses. `force` is minus the gradient of `energy`."""

    def __init__(self, solver: Solver, points: Optional[Array] = None) -> None:
        super().__init__(solver, points)
        found = solver.channel("particles")
        self.mass: Array = found["mass"]
        self.density: Array = found["density"]
        self.pressure: Array = found["pressure"]
        self.epsilon = float(found.fields["epsilon"])
        self.energy = float(found.fields["internal_energy"])
        offset = self.barycenter - self.position
        self.force: Array = self.mass[:, np.newaxis] * offset / self.epsilon

    @property
    def reconstruction(self) -> Channel:
        """The continuous density, on triangles or tetrahedra."""
        return self._solver.channel("density")

    def plot(self, name: str = "density", ax: Any = None, colorbar: bool = True,
             **style: Any) -> Any:
        return super().plot(name, ax, colorbar, **style)


def case_of(options: dict[str, Any], keys: list[str], fixed: dict[str, Any]) -> Case:
    """An option is a key without its section."""
    known = {key.split(".")[1]: key for key in keys}
    for word in options.keys() - known.keys():
        raise Error(f"unknown option {word}; the options are {', '.join(known)}")
    return Case(fixed, {known[word]: value for word, value in options.items()})


def project(points: ArrayLike, masses: Optional[ArrayLike] = None,
            epsilon: Optional[float] = None, *, weights: Optional[ArrayLike] = None,
            threads: int = 0, progress: Progress = True, **options: Any) -> Projection:
    """Finds the Laguerre cells in which the density of least energy holds the given masses.

    By default the masses are equal and add up to 1, and `epsilon` is automatic. `weights` are a
    first guess. The options are `tolerance`, the keys of [domain], such as `box`, and the pressure
    law's `exponent`, `coefficient` or `energy`.
    """
    case = case_of(options, [*DOMAIN, *LAW, "scheme.tolerance"],
                   {**ONE_PROJECTION, "scheme.epsilon": epsilon})
    sites = case.vectors(points, "the points")
    case.set_particles(sites, 1 / len(sites) if masses is None else masses)
    case.set_guess(len(sites), None, weights)
    solver = Solver(case, threads)
    solver.start("start", progress)
    return Projection(solver, sites)


def laguerre(points: ArrayLike, *, weights: Optional[ArrayLike] = None,
             volumes: Optional[ArrayLike] = None, threads: int = 0, progress: Progress = True,
             **options: Any) -> Diagram:
    """Divides a domain into the cells where |x - point|^2 - weight is least.

    With `volumes`, which are scaled to fill the domain, it finds the weights, and any `weights`
    are a first guess. With neither, the cells are Voronoi's. The options are `tolerance` and the
    keys of [domain], such as `box`.
    """
    case = case_of(options, [*DOMAIN, "scheme.tolerance"], {})
    sites = case.vectors(points, "the points")
    case.set_particles(sites, None)
    solver = Solver(case, threads)
    if volumes is None:
        given = None if weights is None else fitted(weights, (len(sites),), "the weights")
        solver.start("start_diagram", progress, given, None)
    else:
        case.set_guess(len(sites), None, weights)
        solver.start("start_diagram", progress, None, fitted(volumes, (len(sites),), "the volumes"))
    return Diagram(solver, sites)


def quantize(density: Any, count: int, *, points: Optional[ArrayLike] = None,
             weights: Optional[ArrayLike] = None, threads: int = 0, progress: Progress = True,
             **options: Any) -> Projection:
    """Places particles of equal mass that best stand for a density, and projects them.

    The density is a formula, a function or an array. `points` and `weights` are a first guess, such
    as the position and the weight of an earlier result. The options are those of project(), and
    `seed`, `spacing` and `placement`.
    """
    keys = [*DOMAIN, *LAW, "scheme.tolerance", "scheme.epsilon", "initial.seed", "initial.spacing",
            "initial.placement"]
    case = case_of(options, keys,
                   {**ONE_PROJECTION, "initial.density": density, "initial.particles": count})
    case.set_guess(int(case.value("initial.particles")), points, weights)
    solver = Solver(case, threads)
    solver.start("start", progress)
    return Projection(solver)
