"""Holds the plugin's XML to the solver's table of parameters, and the manual to the XML."""
import ctypes
import itertools
import re
from xml.etree import ElementTree

import harness


def parameters():
    library = ctypes.CDLL(str(harness.BUILD / harness.LIBRARIES / "libbarolag.so"))
    library.barolag_parameter_at.restype = ctypes.POINTER(ctypes.c_char_p * 5)
    rows = itertools.takewhile(bool, map(library.barolag_parameter_at, itertools.count()))
    return {row[0][0].decode(): [text.decode() for text in row[0][1:4]] for row in rows}


PARAMETERS = parameters()
PROXIES = {path.stem: ElementTree.parse(path).find("ProxyGroup/*")
           for path in (harness.BUILD / "xml").glob("*.xml")}


def properties(proxy):
    return [child for child in proxy if child.tag.endswith("Property")]


def keyed(proxy):
    return {child.get("initial_string"): child for child in proxy if child.get("initial_string")}


class Xml(harness.Test):
    def test_the_simulations_have_every_parameter(self):
        self.assertEqual(set(keyed(PROXIES["BarolagSimulation"])), set(PARAMETERS))
        batch = re.compile(r"catalyst\.|checkpoint\.|output\.channels")
        self.assertEqual(set(keyed(PROXIES["BarolagSimulationFromData"])),
                         set(itertools.filterfalse(batch.match, PARAMETERS)))
        source = PROXIES["BarolagSimulation"]
        self.assertLessEqual({item.get("name") for item in keyed(source).values()},
                             {item.get("name") for item in source.iterfind("PropertyGroup/*")})

    def test_types_ranges_and_defaults(self):
        for key, item in (pair for proxy in PROXIES.values() for pair in keyed(proxy).items()):
            with self.subTest(key):
                kind, default, limits = PARAMETERS[key]
                zero_is_unset = item.get("command") == "SetNumberUnlessZero"
                formula = kind not in ("number", "integer") or default == "auto"
                tag = "String" if formula and not zero_is_unset else (
                    "Int" if kind == "integer" else "Double")
                self.assertEqual(item.tag, tag + "VectorProperty")
                self.assertIn(item.get("default_values"),
                              (None, "none", "0" if zero_is_unset else default))
                if kind == "choice":
                    self.assertEqual([entry.get("value") for entry in item.iter("String")],
                                     limits.split(" | "))
                elif kind == "path":
                    self.assertIsNotNone(item.find("FileListDomain"))
                elif tag != "String" and limits:
                    least = float(item.find(tag + "RangeDomain").get("min"))
                    self.assertEqual(least, 0 if zero_is_unset else
                                     float(re.search(r"[\d.e-]+", limits)[0]))

    def test_every_property_has_help_and_is_in_the_manual(self):
        manual = (harness.SOURCE / "doc/reference/plugin.md").read_text()
        self.assertEqual(len(PROXIES), 8)
        for name, proxy in PROXIES.items():
            self.assertIn(f"`{name}`", manual)
            for item in properties(proxy):
                with self.subTest(item.get("name")):
                    self.assertGreater(len(item.findtext("Documentation", "").split()), 2)
                    self.assertEqual(item.get("label", item.get("name")).replace(" ", ""),
                                     item.get("name"))
                    self.assertTrue(f"`{item.get('name')}`" in manual)


harness.main()
