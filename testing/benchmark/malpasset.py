"""malpasset.py FOLDER [OPTION]...: the dam break of 1959, against the marks that it left.

FOLDER has case.ini, with maps, and observed.csv, with name, x, y, max_surface and arrival_time.
The options go to `barolag run`. It needs the package barolag on the PYTHONPATH.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import barolag


def main(folder: str, *options: str) -> None:
    with tempfile.TemporaryDirectory() as output:
        subprocess.run([sys.executable, "-m", "barolag", "run", str(Path(folder) / "case.ini"),
                        "--output", output, "--set", "scheme.integrator=finite-volume", *options],
                       check=True)
        maps = barolag.Results(output).maps
    marks = np.genfromtxt(Path(folder) / "observed.csv", delimiter=",", names=True)
    # A mark may lie just above the water, so it takes the nearest pixel that the flood reached.
    rows, columns = np.nonzero(maps["max_depth"] > 0.1)
    nearest = [np.hypot(maps.x[columns] - mark["x"], maps.y[rows] - mark["y"]).argmin()
               for mark in marks]
    pixels, is_timed = (rows[nearest], columns[nearest]), np.isfinite(marks["arrival_time"])
    miss = (maps["max_surface"][pixels] - marks["max_surface"])[~is_timed]
    print(f"the police's marks: {np.sqrt((miss**2).mean()):.2f} m rms")
    print("arrival times over those measured:",
          (maps["arrival_time"][pixels] / marks["arrival_time"])[is_timed].round(2))


if __name__ == "__main__":
    main(*sys.argv[1:])
