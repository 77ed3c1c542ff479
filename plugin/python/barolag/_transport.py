"""Single solves: transport, the projection, Laguerre diagrams, and quantization."""
from typing import Any, Optional

from numpy.typing import ArrayLike

from ._case import Case
from ._cells import ONE_PROJECTION, Diagram, Origin, Plan, Projection
from ._fields import fitted
from ._library import KEY_TYPES, Array, Error
from ._progress import Progress
from ._solver import Solver

DOMAIN = [key for key in KEY_TYPES if key.startswith("domain.")]
LAW = ["model.exponent", "model.coefficient", "model.energy", "model.max_density"]


def case_of(options: dict[str, Any], keys: list[str], fixed: dict[str, Any]) -> Case:
    """An option is a key without its section."""
    known = {key.split(".")[1]: key for key in keys}
    for word in options.keys() - known.keys():
        raise Error(f"unknown option {word}; the options are {', '.join(known)}")
    return Case(fixed, {known[word]: value for word, value in options.items()})


def one_each(values: Optional[ArrayLike], sites: Array, name: str) -> Optional[Array]:
    return None if values is None else fitted(values, (len(sites),), name)


class Transport:
    """Solves again and again in one domain, each time from the cells of the last.

    `density` is a formula, a function or an array, and is 1 by default. The options are those of
    project().
    """

    def __init__(self, density: Any = None, *, threads: int = 0, progress: Progress = True,
                 **options: Any) -> None:
        self._case = case_of(options, [*DOMAIN, *LAW, "scheme.tolerance"],
                             {"initial.density": density})
        self._plan = Plan(self._case, threads)
        self._threads, self._progress, self._has_density = threads, progress, density is not None

    def _find(self, points: ArrayLike, masses: Optional[ArrayLike], weights: Optional[ArrayLike],
              epsilon: Optional[float] = None) -> tuple[Origin, dict[str, Any]]:
        sites, dimension = self._case.vectors(points, "the points"), self._case.dimension
        origin = Origin(self._case, self._threads, sites, one_each(masses, sites, "the masses"),
                        one_each(weights, sites, "the weights"), epsilon)
        names = ["weight", "mass", "barycenter", "iterations"] + ["epsilon"] * (epsilon is not None)
        with self._plan.held():
            origin.solve(self._plan, self._progress)
            found = {name: self._plan.array(name, dimension) for name in names}
        origin.weights, origin.epsilon = found["weight"].copy(), found.get("epsilon")
        origin.has_density = self._has_density
        return origin, {**found, "position": sites[:, :dimension].copy()}

    def solve(self, points: ArrayLike, masses: Optional[ArrayLike] = None, *,
              weights: Optional[ArrayLike] = None) -> Diagram:
        """Finds the cells that share the density out in proportion to the masses, or equally.

        `weights` are a first guess, in place of the last cells.
        """
        return Diagram(*self._find(points, 1 if masses is None else masses, weights))

    def project(self, points: ArrayLike, masses: Optional[ArrayLike] = None,
                epsilon: Optional[float] = None, *,
                weights: Optional[ArrayLike] = None) -> Projection:
        """As the function project(). It is quick while the masses and epsilon stay the same."""
        if self._has_density:
            raise Error("a projection finds its own density, so its Transport can have none")
        count = len(self._case.vectors(points, "the points")) if masses is None else 1
        return Projection(*self._find(points, 1 / count if masses is None else masses, weights,
                                      float(epsilon or 0)))


def read_cells(solver: Solver, threads: int, sites: Optional[Array],
               is_projection: bool) -> tuple[Origin, dict[str, Any]]:
    channel = solver.channel("particles")
    found: dict[str, Any] = {name: channel[name] for name in (
        "position", "weight", "mass", "volume", "barycenter", "density", "pressure")}
    found.update(iterations=int(channel.fields["newton_iterations"]),
                 epsilon=float(channel.fields["epsilon"]) if is_projection else None,
                 energy=float(channel.fields["internal_energy"]))
    if sites is None:
        sites = solver.case.vectors(found["position"], "the points")
    # A periodic box has wrapped the points, and their barycenters with them.
    found["barycenter"] += sites[:, :channel.dimension] - found["position"]
    found["position"] = sites[:, :channel.dimension].copy()
    found["mass"] = found["mass"].copy()
    origin = Origin(solver.case, threads, sites, found["mass"] if is_projection else None,
                    found["weight"], found["epsilon"])
    origin.solver = solver
    return origin, found


def project(points: ArrayLike, masses: Optional[ArrayLike] = None,
            epsilon: Optional[float] = None, *, weights: Optional[ArrayLike] = None,
            threads: int = 0, progress: Progress = True, **options: Any) -> Projection:
    """Finds the Laguerre cells in which the density of least energy holds the given masses.

    By default the masses are equal and add up to 1, and `epsilon` is automatic. `weights` are a
    first guess. The options are `tolerance`, the keys of [domain], such as `box`, and the pressure
    law's `exponent`, `coefficient`, `energy` and `max_density`.
    """
    case = case_of(options, [*DOMAIN, *LAW, "scheme.tolerance"],
                   {**ONE_PROJECTION, "scheme.epsilon": epsilon})
    sites = case.vectors(points, "the points")
    case.set_particles(sites, 1 / len(sites) if masses is None else masses)
    case.set_guess(len(sites), None, weights)
    solver = Solver(case, threads)
    solver.start("start", progress)
    return Projection(*read_cells(solver, threads, sites, True))


def laguerre(points: ArrayLike, *, weights: Optional[ArrayLike] = None,
             volumes: Optional[ArrayLike] = None, masses: Optional[ArrayLike] = None,
             density: Any = None, threads: int = 0, progress: Progress = True,
             **options: Any) -> Diagram:
    """Divides a domain into the cells where |x - point|^2 - weight is least.

    With `volumes`, which are scaled to fill the domain, it finds the weights, and any `weights`
    are a first guess. `masses` do the same for the mass of a `density`. With no weights, volumes or
    masses, the cells are Voronoi's. The options are `tolerance` and the keys of [domain].
    """
    case = case_of(options, [*DOMAIN, "scheme.tolerance"], {})
    if masses is not None or density is not None:
        if volumes is not None:
            raise Error("volumes go with neither masses nor a density; give the masses alone")
        transport = Transport(density, threads=threads, progress=progress, **options)
        return Diagram(*transport._find(points, masses, weights))
    sites = case.vectors(points, "the points")
    case.set_particles(sites, None)
    solver = Solver(case, threads)
    if volumes is None:
        solver.start("start_diagram", progress, one_each(weights, sites, "the weights"), None)
    else:
        case.set_guess(len(sites), None, weights)
        solver.start("start_diagram", progress, None, fitted(volumes, (len(sites),), "the volumes"))
    return Diagram(*read_cells(solver, threads, sites, False))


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
    return Projection(*read_cells(solver, threads, None, True))
