"""Checks that solver/ is layered: includes follow the folders' order, and form no circle.

usage: layers.py SOLVER_FOLDER
A .c file and its .h file count as one module.
"""
import graphlib
import re
import sys
from pathlib import Path

# Each folder may include those before it. doc/architecture.md says what they do.
ORDER = ["include", "support", "geometry", "linear", "integrals", "transport", "placement", "model",
         "plans", "pairs",
         "flow/particles", "flow/terms", "flow/motion", "flow/exchange", "flow/checks",
         "flow/start", "flow/sampling", "flow/storage", "flow", "tiling", "flood", "seepage",
         "schemes", "formats", "case", "mesh", "api", "output", "insitu", "cli"]
# Only these know which schemes there are, or what is inside one.
SEE_INTO_SCHEMES = ("flow", "flood", "seepage", "schemes")


def layer_of(path: Path) -> str:
    if path.as_posix() == "flow/constants.h":
        return "flow/particles"
    nested = "/".join(path.parent.parts[:2])
    return nested if nested in ORDER or path.parts[0] == "flow" else path.parts[0]


def find_faults(root: Path) -> list[str]:
    faults = []
    uses: dict[str, set[str]] = {}
    for path in sorted(root.rglob("*.[ch]")):
        own = path.relative_to(root)
        layer = layer_of(own)
        if layer not in ORDER:
            faults.append(f"{path}: the folder {layer} has no place in the order of layers")
            continue
        module = str(own.with_suffix(""))
        for name in re.findall(r'^\s*#\s*include\s*["<](.+)[">]', path.read_text(), re.MULTILINE):
            found = [base / name for base in (path.parent, root) if (base / name).is_file()]
            if not found:
                continue
            used = found[0].resolve().relative_to(root.resolve())
            if layer_of(used) in ORDER[ORDER.index(layer) + 1:]:
                faults.append(f"{path}: {layer} may not include {used}, a later layer")
            elif used.parts[0] in SEE_INTO_SCHEMES[:-1] and own.parts[0] not in SEE_INTO_SCHEMES:
                faults.append(f"{path}: {layer} may know a scheme only by model/scheme.h")
            uses.setdefault(module, set()).update({str(used.with_suffix(""))} - {module})
    try:
        graphlib.TopologicalSorter(uses).prepare()
    except graphlib.CycleError as circle:
        faults.append("a circle of includes: " + " -> ".join(reversed(circle.args[1])))
    return faults


if __name__ == "__main__":
    sys.exit("\n".join(find_faults(Path(sys.argv[1]))) or 0)
