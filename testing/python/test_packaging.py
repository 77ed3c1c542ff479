"""The package from cmake --install and from pip, which here needs no network."""
import shutil
import sys

from support import BUILD, ROOT, Test, main, thorough

USE = """
import sys, barolag
print(barolag.laguerre([[0.2, 0.5], [0.4, 0.5]], box=[0, 1, 0, 1]).volume.round(9).tolist())
print(sorted({"matplotlib", "pyvista", "vtkmodules"} & set(sys.modules)))
print(open("/proc/self/maps").read())
"""


class Packaging(Test):
    def assert_works(self, python, home, **variables):
        volumes, imported, maps = self.call(python, "-c", USE, **variables).split("\n", 2)
        self.assertEqual((volumes, imported), ("[0.3, 0.7]", "[]"))
        self.assertRegex(maps, f"{home}/.*libbarolag")
        self.assertIn("barolag 0.", self.call(python, "-m", "barolag", "--version", **variables))

    def test_a_moved_tree(self):
        self.call("cmake", "--install", BUILD, "--prefix", "first")
        prefix = (self.folder / "first").rename(self.folder / "second")
        for place in "lib/barolag/python", "lib/python3/dist-packages":
            self.assert_works(sys.executable, prefix, PYTHONPATH=prefix / place)

    @thorough
    def test_a_wheel(self):
        shutil.copytree(ROOT, self.folder / "checkout",
                        ignore=shutil.ignore_patterns("build", "build-*", ".*", "*_results", "doc"))
        pip = [sys.executable, "-m", "pip", "--isolated"]
        self.call(*pip, "wheel", "--no-index", "--no-deps", "--no-build-isolation", "./checkout",
                  CMAKE_ARGS="-DCMAKE_BUILD_TYPE=None")  # the quickest to compile
        (wheel,) = self.folder.glob("barolag-*-py3-none-linux*.whl")
        shutil.rmtree(self.folder / "checkout")
        self.call(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", "venv")
        python = self.folder / "venv/bin/python"
        self.call(python, *pip[1:], "install", "--no-index", "--no-deps", "--ignore-installed",
                  wheel, PYTHONPATH=None)
        self.assert_works(python, self.folder / "venv", PYTHONPATH=None)
        self.assertIn("barolag 0.", self.call("venv/bin/barolag", "--version", PYTHONPATH=None))
        self.assertTrue(list(self.folder.glob("venv/lib/*/*/barolag/py.typed")))


main()
