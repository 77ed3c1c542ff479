"""The Monai valley experiment of Matsuyama and Tanaka (2001), and what a model makes of it."""
from dataclasses import dataclass
from typing import Any

LENGTH, WIDTH = 5.488, 3.402
END = 22.5
# Depths, positive downwards, and the incoming wave, in the benchmark's folder.
BATHYMETRY, WAVE = "Benchmark_2_Bathymetry.txt", "Benchmark_2_input.txt"
GAUGES = {5: (4.521, 1.196), 7: (4.521, 1.696), 9: (4.521, 2.196)}
MEASURED_RUN_UP = 0.08, 0.10
WET = 0.001  # a thinner film leaves no mark


@dataclass
class Outcome:
    name: str
    times: Any
    surfaces: Any  # a row for each gauge
    run_up: float
    wall_seconds: float
    processor_seconds: float


def run_up(x: Any, y: Any, max_depth: Any, max_surface: Any) -> float:
    """The highest water in the gully, whose mark was measured at (5.1575, 1.88)."""
    return float(max_surface[(x > 4.9) & (abs(y - 1.88) < 0.15) & (max_depth > WET)].max())
