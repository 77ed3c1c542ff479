"""For pip: builds the library and the command with CMake, and puts them inside the package."""
import os
import re
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

ROOT = Path(__file__).resolve().parent
NEEDS = ("Barolag could not be built. On Debian, install build-essential cmake pkgconf "
         "libqhull-dev libgsl-dev libmuparser-dev libgeos-dev zlib1g-dev libdeflate-dev, and for "
         "GIS files "
         "libgdal-dev.")


class BuildWithLibrary(build_py):
    def run(self) -> None:
        super().run()
        # An editable package uses what build.sh has built.
        if getattr(self, "editable_mode", False):
            return
        with tempfile.TemporaryDirectory() as folder:
            try:
                subprocess.run(["cmake", "-S", ROOT, "-B", folder, "-DBUILD_TESTING=OFF",
                                *os.environ.get("CMAKE_ARGS", "").split()], check=True)
                subprocess.run(["cmake", "--build", folder, "--parallel", str(os.cpu_count())],
                               check=True)
            except (OSError, subprocess.CalledProcessError) as error:
                raise SystemExit(f"{error}\n{NEEDS}")
            for pattern in "bin/barolag", "lib/libbarolag.so.0", "lib/barolag/*.so":
                for built in Path(folder).glob(pattern):
                    copy = Path(self.build_lib, "barolag", built.relative_to(folder))
                    copy.parent.mkdir(parents=True, exist_ok=True)
                    shutil.copy(built, copy)


# The wheel suits any Python 3, but only this platform. build/ belongs to CMake.
setup(version=re.findall(r"Barolag VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0],
      cmdclass={"build_py": BuildWithLibrary},
      options={"bdist_wheel": {"plat_name": sysconfig.get_platform()},
               "build": {"build_base": "build-wheel"}})
