"""Holds the manual to the table of parameters, the command's options and the header."""

import re
import unittest

from harness import ROOT, CommandTest

DOC = ROOT / "doc"


class Manual(CommandTest):
    def test_the_keys_are_those_of_the_table(self):
        listed = re.findall(r"^(\w+\.[a-z_]+)(?: = (.*?))?  \((\w+)(?:: (.*))?\)\n((?:    .*\n)+)",
                            self.barolag("parameters").stdout, re.M)
        self.assertGreater(len(listed), 30)
        rows = re.findall(r"^\| `(\w+\.[a-z_]+)` \|(.*)\|$", (DOC / "case-file.md").read_text(),
                          re.M)
        found = [[name] + [re.sub(r"[`\\]", "", cell).strip()
                           for cell in re.split(r"(?<!\\)\|", rest)] for name, rest in rows]
        self.assertEqual(found, [[name, kind, default, limits, " ".join(help_text.split())]
                                 for name, default, kind, limits, help_text in listed])

    def test_the_example_cases_are_valid(self):
        blocks = re.findall(r"```ini\n(.*?)```", (DOC / "case-file.md").read_text(), re.S)
        whole = [block for block in blocks if "[domain]" in block and "[initial]" in block]
        self.assertTrue(whole)
        for block in whole:
            self.write("case.ini", block)
            self.barolag("check", "case.ini")

    def test_every_option_is_described(self):
        options = set(re.findall(r"^  (--\w+)", self.barolag("--help").stdout, re.M))
        self.assertEqual(options, set(re.findall(r"^\| `(--\w+)", (DOC / "outputs.md").read_text(),
                                                 re.M)))
        self.assertRegex(self.barolag("--version").stdout, r"^barolag \d+\.\d+\.\d+\n$")

    def test_every_function_is_described(self):
        header = (ROOT / "solver" / "include" / "barolag.h").read_text()
        self.assertEqual(set(re.findall(r"(barolag_\w+)\(", header)),
                         set(re.findall(r"`(barolag_\w+)\(", (DOC / "c-api.md").read_text())))


if __name__ == "__main__":
    unittest.main()
