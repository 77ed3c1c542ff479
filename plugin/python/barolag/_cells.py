"""The results of single solves."""
import functools
from ctypes import POINTER
from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike

from ._case import Case
from ._channel import Channel
from ._fields import fitted
from ._library import INT64, ON_MESH, Array, Error, MeshArray, copy_out, encode
from ._progress import Progress
from ._solver import Handle, Solver

# With this integrator, the cells are about the points themselves.
ONE_PROJECTION = {"scheme.integrator": "second-order", "time.end": 0}


class Plan(Handle):
    """A barolag_transport. `shown` stands for the cells that it has now."""
    KIND, TASK = "transport", "solving"

    def __init__(self, case: Case, threads: int) -> None:
        super().__init__(case, threads)
        self.shown: Optional[object] = None
        self.call("start", case.handle)

    def array(self, name: str, dimension: int) -> Any:
        found = POINTER(MeshArray)()
        self.call("array", encode(name), found)
        array = found.contents
        values = copy_out(array.values, np.int64 if array.type == INT64 else np.float64,
                          array.tuples * array.components)
        if array.association == ON_MESH:
            return values.item()
        if array.components == 1:
            return values
        return np.ascontiguousarray(values.reshape(-1, array.components)[:, :dimension])


class Origin:
    """What some cells were made from, so that all else about them can wait until it is wanted.

    The plan that made them may have moved on by then. Their weights then give them again.
    """

    def __init__(self, case: Case, threads: int, sites: Array, masses: Optional[Array],
                 weights: Optional[Array], epsilon: Optional[float] = None) -> None:
        self.case, self.threads, self.epsilon = case, threads, epsilon
        self.sites, self.masses, self.weights = (
            None if one is None else one.copy() for one in (sites, masses, weights))
        self.count, self.mark = len(sites), object()
        self.plan: Optional[Plan] = None
        self.has_density = False

    def solve(self, plan: Plan, progress: Progress) -> None:
        epsilon = [] if self.epsilon is None else [self.epsilon]
        plan.shown = None
        plan.watch("project" if epsilon else "solve", progress, self.count, self.sites, self.masses,
                   *epsilon, self.weights)
        self.plan, plan.shown = plan, self.mark

    def ask(self, question: Any) -> Any:
        if self.plan is not None:
            with self.plan.held():
                if self.plan.shown is self.mark:
                    return question(self.plan)
        plan = Plan(self.case, self.threads)
        self.solve(plan, False)
        return question(plan)

    @functools.cached_property
    def solver(self) -> Solver:
        """For the meshes."""
        assert self.sites is not None
        solver = Solver(self.case, self.threads)
        self.case.set_particles(self.sites, self.masses)
        self.case.set_guess(self.count, None, self.weights)
        if self.epsilon is None:
            solver.start("start_diagram", False, self.weights, None)
            return solver
        for key, value in *ONE_PROJECTION.items(), ("scheme.epsilon", self.epsilon):
            self.case.set_text(key, str(value))
        solver.start("start", False)
        return solver


class Diagram:
    """Laguerre cells. The arrays are in the order of the points, and are yours to change."""

    def __init__(self, origin: Origin, found: dict[str, Any]) -> None:
        self._origin = origin
        self.position: Array = found["position"]
        self.weight: Array = found["weight"]
        self.mass: Array = found["mass"]
        self.barycenter: Array = found["barycenter"]
        self.iterations: int = found["iterations"]
        self._dimension = self.position.shape[1]
        if "volume" in found:
            self.volume = found["volume"]

    def _array(self, name: str) -> Any:
        return self._origin.ask(lambda plan: plan.array(name, self._dimension))

    @functools.cached_property
    def volume(self) -> Array:
        """Of each cell's part of the domain, or in a projection of its wet part."""
        return np.asarray(self._array("volume"))

    @functools.cached_property
    def second_moment(self) -> Array:
        """The integral of |x - barycenter|^2 times the density, over each cell."""
        return np.asarray(self._array("second_moment"))

    @functools.cached_property
    def cost(self) -> float:
        """The same about the points, in all: the squared Wasserstein distance times the mass."""
        return float(self._array("cost"))

    @functools.cached_property
    def gradient(self) -> Array:
        """Of the cost, or of a projection's energy, in the points, while they keep their masses."""
        return np.asarray(self._array("gradient"))

    @functools.cached_property
    def neighbours(self) -> Array:
        """A row (i, j) for each two cells with a face in the domain, sorted, and with i < j."""
        return np.asarray(self._array("neighbours"))

    @functools.cached_property
    def face_area(self) -> Array:
        """For each of `neighbours`. In 2D it is a length."""
        return np.asarray(self._array("face_area"))

    @functools.cached_property
    def hessian(self) -> tuple[Array, tuple[Array, Array]]:
        """d mass / d weight, as scipy.sparse.coo_matrix takes it."""
        (i, j), coupling = self._array("neighbours").T, self._array("coupling")
        count = self._origin.count
        diagonal = np.bincount(i, coupling, count) + np.bincount(j, coupling, count)
        own = np.arange(count)
        return (np.concatenate([-coupling, -coupling, diagonal]),
                (np.concatenate([i, j, own]), np.concatenate([j, i, own])))

    def locate(self, queries: ArrayLike) -> Array:
        """The point whose cell has each query, or -1 outside the domain."""
        if not np.size(queries):
            return np.empty(0, np.int64)
        places = self._origin.case.vectors(queries, "the queries")
        points = np.empty(len(places), np.int64)
        self._origin.ask(lambda plan: plan.call("locate", len(places), places, points))
        return points

    @property
    def cells(self) -> Channel:
        """The cells as polygons or polyhedra."""
        origin = self._origin
        if origin.has_density:
            origin.has_density = False
            origin.solver.change("weigh_diagram", self._array("mass"), 0)
        return origin.solver.channel("cells")

    def weigh(self, masses: ArrayLike, smoothing: int = 1) -> Array:
        """The density at each point, given their masses, as in a snapshot from SPH or N-body.

        It is mass over volume, smoothed over so many rings of neighbours. `cells` then has these
        masses and this density. A projection cannot be weighed.
        """
        if not isinstance(smoothing, (int, np.integer)) or abs(smoothing) >= 2**31:
            raise Error(f"the smoothing must be a number of rings, not {smoothing!r}")
        origin = self._origin
        origin.solver.change("weigh_diagram", fitted(masses, (origin.count,), "the masses"),
                             smoothing)
        origin.has_density = False
        return origin.solver.channel("particles")["density"].copy()

    def plot(self, name: str = "volume", ax: Any = None, colorbar: bool = True,
             **style: Any) -> Any:
        """Draws 2D cells with Matplotlib, and returns the axes."""
        return self.cells.plot(name, ax, colorbar, **style)


class Projection(Diagram):
    """Cells that hold given masses. `force` is minus the gradient of `energy`."""

    def __init__(self, origin: Origin, found: dict[str, Any]) -> None:
        super().__init__(origin, found)
        self.epsilon: float = found["epsilon"]
        self.force: Array = (self.barycenter - self.position) * (
            self.mass / self.epsilon)[:, np.newaxis]
        self.__dict__.update({name: found[name] for name in ("density", "pressure", "energy")
                              if name in found})

    @functools.cached_property
    def density(self) -> Array:
        return np.asarray(self._array("density"))

    @functools.cached_property
    def pressure(self) -> Array:
        return np.asarray(self._array("pressure"))

    @functools.cached_property
    def energy(self) -> float:
        return float(self._array("energy"))

    @property
    def reconstruction(self) -> Channel:
        """The continuous density, on triangles or tetrahedra."""
        return self._origin.solver.channel("density")

    def plot(self, name: str = "density", ax: Any = None, colorbar: bool = True,
             **style: Any) -> Any:
        return super().plot(name, ax, colorbar, **style)
