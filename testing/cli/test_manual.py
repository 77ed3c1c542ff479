"""Holds the manual to the table of parameters, the command's options and the header."""

import re
import unittest

from harness import ROOT, CommandTest

DOC = ROOT / "doc"
PAGES = [ROOT / "README.md", *sorted(DOC.rglob("*.md"))]


def reference(name):
    return (DOC / "reference" / name).read_text()


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.S)


def links(page):
    """The file and the anchor of each link or picture that stays in the repository."""
    for path, anchor in re.findall(r"\]\(([^)#:\s]*)(?:#([^)\s]*))?\)", prose(page)):
        yield (page.parent / path if path else page).resolve(), anchor


def anchors(page):
    return [re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-")
            for heading in re.findall(r"^#+ (.*)", prose(page), re.M)]


class Manual(CommandTest):
    def test_the_keys_are_those_of_the_table(self):
        listed = re.findall(r"^(\w+\.[a-z_]+)(?: = (.*?))?  \((\w+)(?:: (.*))?\)\n((?:    .*\n)+)",
                            self.barolag("parameters").stdout, re.M)
        self.assertGreater(len(listed), 30)
        rows = re.findall(r"^\| `(\w+\.[a-z_]+)` \|(.*)\|$", reference("case-file.md"), re.M)
        found = [[name] + [re.sub(r"[`\\]", "", cell).strip()
                           for cell in re.split(r"(?<!\\)\|", rest)] for name, rest in rows]
        self.assertEqual(found, [[name, kind, default, limits, " ".join(help_text.split())]
                                 for name, default, kind, limits, help_text in listed])

    def test_the_example_cases_are_valid(self):
        blocks = [block for page in PAGES
                  for block in re.findall(r"```ini\n(.*?)```", page.read_text(), re.S)]
        whole = [block for block in blocks
                 if "[domain]" in block and "[initial]" in block and "grid(" not in block]
        self.assertGreater(len(whole), 3)
        for block in whole:
            self.write("case.ini", block)
            self.barolag("check", "case.ini", "--set", "initial.particles=100")

    def test_the_warnings_are_quoted_as_they_are_printed(self):
        quoted = re.findall(r'^\| "(.*?)" \|', (DOC / "how-to/accuracy.md").read_text(), re.M)
        self.assertGreater(len(quoted), 20)
        sources = "".join(path.read_text() for path in (ROOT / "solver").rglob("*.c"))
        texts = re.sub(r'"\s+"', "", sources)
        self.assertEqual([words for words in quoted if words not in texts], [])

    def test_every_option_is_described(self):
        options = set(re.findall(r"^  (--\w+)", self.barolag("--help").stdout, re.M))
        self.assertEqual(options, set(re.findall(r"^\| `(--\w+)", reference("command.md"), re.M)))
        self.assertRegex(self.barolag("--version").stdout, r"^barolag \d+\.\d+\.\d+\n$")

    def test_every_function_is_described(self):
        header = (ROOT / "solver" / "include" / "barolag.h").read_text()
        self.assertEqual(set(re.findall(r"(barolag_\w+)\(", header)),
                         set(re.findall(r"`(barolag_\w+)\(", reference("c-api.md"))))

    def test_links_lead_somewhere(self):
        broken = [f"{page.relative_to(ROOT)}: {target.name}#{anchor}"
                  for page in PAGES for target, anchor in links(page)
                  if not target.exists() or anchor and anchor not in anchors(target)]
        self.assertEqual(broken, [])


if __name__ == "__main__":
    unittest.main()
