"""An installed tree, moved afterwards, and the Debian package."""
import shlex

import harness

LOAD = """
from paraview.simple import *
source = BarolagSimulation(Preset='flood', Particles=50)
source.UpdatePipeline()
print('particles:', OutputPort(source, 1).GetDataInformation().GetNumberOfPoints())
print(open('/proc/self/maps').read())
"""


class Install(harness.Test):
    def test_a_moved_tree(self):
        self.call("cmake", "--install", harness.BUILD, "--prefix", self.folder / "first")
        prefix = (self.folder / "first").rename(self.folder / "moved here")
        libraries, examples = prefix / harness.LIBRARIES, prefix / "share/barolag/examples"
        monitor = examples / "catalyst/monitor.py"
        for path in libraries.rglob("*.so"):
            self.assertNotIn(str(harness.BUILD), self.call("readelf", "--dynamic", path))

        self.call(prefix / "bin/barolag", "run", examples / "cases/rotation.ini", "--output", "out",
                  "--set", "initial.particles=20", "--catalyst", monitor, "--set",
                  "output.frames=1", "--movie")
        self.assert_picture(self.folder / "out/pictures/movie_000001.png")
        self.write("paraview", '#!/bin/sh\n/bin/ls "$2" "$BAROLAG_VIEW_PLUGIN"').chmod(0o755)
        log = self.call(prefix / "bin/barolag", "view", "out", DISPLAY="unused", PATH=self.folder)
        self.assertEqual(log.count(str(prefix)), 2)
        self.assertEqual(harness.table(self.folder / "out/monitor.csv")["time"][-1], 1)

        log = self.call("pvpython", "--dr", self.write("load.py", LOAD),
                        PV_PLUGIN_PATH=libraries / "barolag/paraview")
        self.assertIn("particles: 50", log)
        self.assertNotIn(str(harness.BUILD), log)

        self.call("cmake", "-S", examples / "embed", "-B", "embed", "-G", "Ninja",
                  f"-DCMAKE_PREFIX_PATH={prefix}")
        self.call("cmake", "--build", "embed")
        flags = self.call("pkg-config", "--cflags", "--libs", "barolag",
                          PKG_CONFIG_PATH=libraries / "pkgconfig")
        self.call("cc", examples / "embed/embed.c", *shlex.split(flags), "-o", "plain")
        self.assertEqual(self.call("embed/embed"), self.call("./plain", monitor))
        self.assertEqual(harness.table(self.folder / "monitor.csv")["time"][-1], 2)

    @harness.thorough
    def test_the_debian_package(self):
        self.call("cpack", "--config", harness.BUILD / "CPackConfig.cmake", "-B", self.folder)
        (package,) = self.folder.glob("barolag_*.deb")
        needs = self.call("dpkg-deb", "--field", package, "Depends")
        for name in "python3-paraview", "libqhull", "libgsl":
            self.assertIn(name, needs)
        contents = self.call("dpkg-deb", "--contents", package)
        for name in ("bin/barolag", "include/barolag.h", "libbarolag.so.0", "Barolag/Barolag.so",
                     "catalyst/paraview.so", "catalyst/catalyst2.so", "catalyst/hooks.py",
                     "barolag_guard/movie/reel.py", "barolag/view.py",
                     "BarolagConfig.cmake", "barolag.pc", "cases/pillars.ini"):
            self.assertIn(name, contents)


harness.main()
