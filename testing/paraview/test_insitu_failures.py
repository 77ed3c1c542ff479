"""No script ends or changes the run, and each failure is explained once."""
import re
import shutil
import sys

import harness

HEAD = "from paraview import catalyst, simple; import os, sys; options = catalyst.Options()\n"
READS = "cells = simple.TrivialProducer(registrationName='cells')\n"
LATER = "def catalyst_execute(info):\n    if info.timestep >= 2: "
C_EXIT = "__import__('_thread').exit()"  # compiled code, which raises Python's own SystemExit

# name: (text after HEAD, what the user is told after the script's path)
FAILURES = {
    "syntax": ("def (", ":2: SyntaxError"),
    "at_import": ("import no_such_module", ":2: ModuleNotFoundError.*no_such_module"),
    "raises": (LATER + "1 / 0", ":3: ZeroDivisionError"),
    "interrupts": (LATER + "raise KeyboardInterrupt", ":3: KeyboardInterrupt"),
    "exits": (LATER + "sys.exit(0)", r":3: the script called exit\(0\)"),
    "exits_hard": (LATER + "os._exit(5)", r":3: the script called exit\(5\)"),
    "quits": ("raise SystemExit(7)", r":2: the script called exit\(7\)"),
    "initialize": ("def catalyst_initialize(): raise SystemExit", ":2: the script called exit"),
    "finalize": ("def catalyst_finalize(): quit()", ":2: the script called exit"),
    "filter_exits": (READS + "bad = simple.ProgrammableFilter(Input=cells, "
                     "Script='raise SystemExit(9)')\n" + LATER + "bad.UpdatePipeline()",
                     r".*called exit\(9\)"),
    "c_import": (C_EXIT, r":2: the script called exit\(\)"),
    "c_initialize": ("def catalyst_initialize(): " + C_EXIT, r":2: the script called exit\(\)"),
    "c_execute": (LATER + C_EXIT, r":3: the script called exit\(\)"),
    "c_finalize": ("def catalyst_finalize(): " + C_EXIT, r":2: the script called exit\(\)"),
    "c_filter": (READS + f'bad = simple.ProgrammableFilter(Input=cells, Script="{C_EXIT}")\n'
                 + LATER + "bad.UpdatePipeline()", r".*called exit\(\)"),
    "c_observer": ("from vtkmodules.vtkCommonCore import vtkObject; watched = vtkObject()\n"
                   f"watched.AddObserver('ModifiedEvent', lambda *_: {C_EXIT})\n"
                   + LATER + "watched.Modified()", r":3: the script called exit\(\)"),
    "channel": ("simple.TrivialProducer(registrationName='grid')", ": 'grid' is not a channel"),
    "late_channel": (LATER + "simple.TrivialProducer(registrationName='cels')",
                     ": 'cels' is not a channel"),
    "reader": ("simple.CreateExtractor('VTU', simple.XMLUnstructuredGridReader("
               "registrationName='input'))", ": 'input' is not a channel"),
    "renders": (READS + "simple.Show(cells); simple.Render()\n" + LATER
                + "simple.SaveScreenshot('x.png')", ":5: the script renders, but there is no"),
    "animates": (READS + "simple.Show(cells); simple.GetAnimationScene().AnimationTime = 1\n"
                 + LATER + "simple.SaveAnimation('x.png')", ":5: the script renders, but there"),
    "unwritable": (READS + "simple.CreateExtractor('VTU', cells)\n"
                   "options.ExtractsOutputDirectory = 'diagnostics.csv/below'",
                   ".*diagnostics.csv/below"),
    "legacy": ("def DoCoProcessing(description): pass", ": this is a legacy Catalyst script"),
}

VANDAL = HEAD + """
from vtkmodules.util.numpy_support import vtk_to_numpy
particles = simple.TrivialProducer(registrationName='particles')
def catalyst_execute(info):
    print('a remark, and no failure', file=sys.stderr)
    assert 'PYTHONINSPECT' not in os.environ and os.system('test -z "$PYTHONINSPECT"') == 0
    grid = particles.GetClientSideObject().GetOutputDataObject(0)
    vtk_to_numpy(grid.GetPointData().GetArray('mass'))[:] = 0
    with open('steps.txt', 'a') as file:
        print(info.timestep, file=file)
    os.chdir('/')
"""

# A program in Python, whose interpreter runs before the library has a say. PyDLL keeps its lock.
PYTHON_HOST = """
import sys
from ctypes import PyDLL, c_char_p, c_size_t, c_void_p
library = PyDLL(sys.argv[1])
def create(kind):
    function = getattr(library, f'barolag_{kind}_create')
    function.restype = c_void_p
    return c_void_p(function())
problem, simulation, insitu = map(create, ('case', 'simulation', 'insitu'))
assert not library.barolag_case_read(problem, b'case.ini')
assert not library.barolag_simulation_start(simulation, problem)
assert not library.barolag_insitu_start(insitu, None, (c_char_p * 1)(b'c.py'), c_size_t(1), b'.')
status = library.barolag_insitu_execute(insitu, simulation, None)
library.barolag_insitu_message.restype = c_char_p
print(status, library.barolag_insitu_message(insitu).decode())
"""


class Failures(harness.Test):
    def test_every_kind_at_once(self):
        self.run_case(harness.FLAT, output="plain")
        scripts = [self.write(f"{name}.py", HEAD + text) for name, (text, _) in FAILURES.items()]
        # The last has the name of a module that Python has already imported.
        log = self.run_case(harness.FLAT, "absent.py", *scripts, self.write("signal.py", VANDAL),
                            status=3)
        self.assertIn("absent.py: No such file or directory", log)
        for name, (_, message) in FAILURES.items():
            with self.subTest(name):
                self.assertEqual(len(re.findall(rf"/{name}\.py(?!\"){message}", log)), 1, log)
        self.assertNotRegex(log, "signal.py|pipeline failed")
        self.assertEqual((self.folder / "out/steps.txt").read_text().split(), list("01234"))
        results = [path for path in (self.folder / "plain").rglob("*")
                   if path.suffix in (".csv", ".vtu", ".pvd")]
        self.assertGreater(len(results), 9)
        for path in results:
            same = self.folder / "out" / path.relative_to(self.folder / "plain")
            self.assertEqual(path.read_bytes(), same.read_bytes(), path)

    @harness.thorough
    def test_an_exit_does_not_end_a_program_in_python(self) -> None:
        self.write("case.ini", harness.FLAT)
        self.write("c.py", HEAD + "def catalyst_execute(info): " + C_EXIT)
        log = self.call(sys.executable, self.write("host.py", PYTHON_HOST),
                        harness.BUILD / harness.LIBRARIES / "libbarolag.so")
        self.assertRegex(log, r"(?m)^5 .*/c\.py:2: the script called exit\(\)")

    def test_a_display_that_is_not_there(self):
        with harness.display() as name:
            pass
        script = self.write("view.py", HEAD + FAILURES["renders"][0])
        log = self.run_case(harness.FLAT, script, status=3, DISPLAY=name + ".7", flags=["--movie"],
                            PATH=self.path_without("Xvfb"))
        for start in "the script renders, but", "--movie: nothing can be drawn, since":
            self.assertIn(f"{start} the display {name}.7 cannot be opened, and Xvfb is not", log)

    @harness.thorough
    def test_signals_still_stop_with_a_checkpoint(self):
        for name in "SIGINT", "SIGTERM":
            script = self.write("stop.py", HEAD + f"from signal import *; raise_signal({name})")
            self.run_case(harness.FLAT, script, output=name, status=4)

    def test_a_broken_adaptor_gives_the_loaders_reason(self):
        (self.folder / "bin").mkdir()
        command = shutil.copy(harness.COMMAND, self.folder / "bin")
        adaptor = self.folder / harness.LIBRARIES / "barolag/catalyst/paraview.so"
        adaptor.parent.mkdir(parents=True)
        adaptor.write_text("not a library")
        log = self.call(command, "run", self.write("case.ini", harness.FLAT), "--catalyst",
                        self.write("script.py", HEAD), status=3)
        self.assertIn("paraview.so: file too short", log)


harness.main()
