"""Checks that no more than two of a folder's objects call each other in a circle.

usage: circles.py BUILD_FOLDER SOURCE_FOLDER
A circle is a set of objects of which each reaches all the others, through the functions and data
that it uses.
"""
import json
import shlex
import subprocess
import sys
from pathlib import Path

LARGEST_CIRCLE = 2

# For each source, the symbols that it uses of each other one.
Calls = dict[Path, dict[Path, list[str]]]


def find_objects(build: Path, root: Path) -> dict[str, Path]:
    """Each with its source. The build folder itself may still hold those of deleted sources."""
    objects = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words, source = shlex.split(entry["command"]), Path(entry["file"]).resolve()
        if source.is_relative_to(root):
            objects[str(Path(entry["directory"], words[words.index("-o") + 1]))] = source
    return objects


def read_calls(objects: dict[str, Path]) -> Calls:
    listing = subprocess.run(["nm", "--print-file-name", "--portability", "--extern-only",
                              *objects], stdout=subprocess.PIPE, text=True)
    if listing.returncode:
        sys.exit("cannot read the objects; build them first")
    homes, uses = {}, []
    for line in listing.stdout.splitlines():
        name, _, rest = line.rpartition(": ")
        symbol, kind = rest.split()[:2]
        if kind == "U":
            uses.append((objects[name], symbol))
        else:
            homes[symbol] = objects[name]
    calls: Calls = {source: {} for source in objects.values()}
    for source, symbol in uses:
        if symbol in homes:
            calls[source].setdefault(homes[symbol], []).append(symbol)
    return calls


def reach(calls: Calls, start: Path) -> set[Path]:
    reached, waiting = {start}, [start]
    while waiting:
        new = calls[waiting.pop()].keys() - reached
        reached |= new
        waiting += new
    return reached


def find_faults(build: Path, root: Path) -> list[str]:
    calls = read_calls(find_objects(build, root))
    reached = {source: reach(calls, source) for source in calls}
    circles = {tuple(sorted(other for other in reached[source] if source in reached[other]))
               for source in calls}
    faults = []
    for circle in sorted(circles):
        if len(circle) <= LARGEST_CIRCLE:
            continue
        faults.append(f"{len(circle)} objects call each other in a circle:")
        faults += [f"  {user.relative_to(root)} -> {home.relative_to(root)}: {', '.join(symbols)}"
                   for user in circle for home, symbols in sorted(calls[user].items())
                   if home in circle]
    return faults


if __name__ == "__main__":
    sys.exit("\n".join(find_faults(*(Path(name).resolve() for name in sys.argv[1:]))) or 0)
