"""The same experiment in ANUGA, for monai.py --anuga."""
import time
from pathlib import Path

import anuga
import numpy as np
from scipy.interpolate import RegularGridInterpolator

import tank


def run(data: Path, triangles: int, threads: int) -> tank.Outcome:
    wall, processor = time.perf_counter(), time.process_time()
    anuga.set_omp_num_threads(threads)
    side = np.sqrt(4 * tank.LENGTH * tank.WIDTH / triangles)
    domain = anuga.rectangular_cross_domain(round(tank.LENGTH / side), round(tank.WIDTH / side),
                                            len1=tank.LENGTH, len2=tank.WIDTH)
    domain.set_flow_algorithm("DE1")
    domain.set_store(False)
    domain.g = 9.81

    x, y, depth = np.loadtxt(data / tank.BATHYMETRY, skiprows=1).T
    axes = np.unique(x), np.unique(y)
    heights = -depth[np.lexsort((y, x))].reshape(len(axes[0]), -1)
    centres = domain.centroid_coordinates
    bed = RegularGridInterpolator(axes, heights)(centres)
    for name, values in ("elevation", bed), ("stage", np.maximum(bed, 0)), ("friction", 0 * bed):
        domain.set_quantity(name, values, location="centroids")
    wave = np.loadtxt(data / tank.WAVE, skiprows=1).T
    sea = anuga.Transmissive_n_momentum_zero_t_momentum_set_stage_boundary(
        domain, function=lambda t: float(np.interp(t, *wave)))
    walls = dict.fromkeys(("right", "top", "bottom"), anuga.Reflective_boundary(domain))
    domain.set_boundary({"left": sea, **walls})

    stage = domain.quantities["stage"].centroid_values
    gauged = [np.hypot(*(centres - place).T).argmin() for place in tank.GAUGES.values()]
    highest, times, surfaces = stage.copy(), [], []
    for now in domain.evolve(yieldstep=0.025, finaltime=tank.END):
        np.maximum(highest, stage, out=highest)
        times.append(now)
        surfaces.append(stage[gauged])
    return tank.Outcome(f"ANUGA {anuga.__version__}, {len(centres):,} triangles", np.array(times),
                        np.transpose(surfaces),
                        tank.run_up(centres[:, 0], centres[:, 1], highest - bed, highest),
                        time.perf_counter() - wall, time.process_time() - processor)
