"""The lint's check of circles of calls, on a few small objects."""

import json
import subprocess
import sys
import unittest

from harness import ROOT, CommandTest


class Circles(CommandTest):
    def check(self, calls):
        """`calls` has a word for each source of one function: its folder, name and callee."""
        entries = []
        for folder, name, callee in calls.split():
            source = self.folder / "code" / folder / f"{name}.c"
            source.parent.mkdir(parents=True, exist_ok=True)
            source.write_text(f"void do_{callee}(void);\n"
                              f"void do_{name}(void) {{ do_{callee}(); }}\n")
            command = f"cc -o {name}.o -c code/{folder}/{name}.c"
            subprocess.run(command.split(), cwd=self.folder, check=True)
            entries.append({"directory": str(self.folder), "command": command, "file": str(source)})
        self.write("compile_commands.json", json.dumps(entries))
        done = subprocess.run([sys.executable, ROOT / ".ci" / "circles.py", ".", "code"],
                              cwd=self.folder, capture_output=True, text=True)
        return done.returncode, done.stderr

    def test_two_objects_may_call_each_other(self):
        self.assertEqual(self.check("1ab 1bc 1cb"), (0, ""))

    def test_three_are_named_with_their_symbols(self):
        self.assertEqual(self.check("1ab 1bc 2ca 2da"), (1, (
            "3 objects call each other in a circle:\n"
            "  1/a.c -> 1/b.c: do_b\n  1/b.c -> 2/c.c: do_c\n  2/c.c -> 1/a.c: do_a\n")))


if __name__ == "__main__":
    unittest.main()
