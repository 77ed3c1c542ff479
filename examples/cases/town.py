"""Writes the made-up terrain and buildings of town.ini into this folder: python3 town.py"""

import math
from collections.abc import Iterator
from pathlib import Path

FOLDER = Path(__file__).parent
WEST, SOUTH = 500000, 5000000
LENGTH, WIDTH = 600, 300
CELL = 5
Ring = list[tuple[float, float]]


def river(x: float) -> float:
    """The y of the river's middle. It meets both ends of the map squarely."""
    return 110 - 40 * math.sin(math.pi * x / LENGTH) ** 2 * math.cos((x - 340) / 75)


def height(x: float, y: float) -> float:
    """A gorge that opens onto a flood plain, which is wider north of the river."""
    across = y - river(x)
    channel = -2 * math.exp(-((across / 14) ** 4))
    opening = math.exp(-(((x - 350) / 250) ** 4))
    plain = 32 + (125 if across > 0 else 30) * opening
    hills = 9 * (1 - math.exp(-((max(0, abs(across) - 0.6 * plain) / (25 + 0.6 * plain)) ** 3)))
    bumps = (0.12 + 0.08 * hills) * math.sin(x / 31 + y / 47) * math.cos(y / 29 - x / 83)
    return 20 - 0.004 * x + 0.003 * abs(across) + channel + hills + bumps


def rectangle(x: float, y: float, length: float, width: float, turn: float = 0) -> Ring:
    cos, sin = math.cos(turn), math.sin(turn)
    return [(x + (i * length * cos - j * width * sin) / 2,
             y + (i * length * sin + j * width * cos) / 2)
            for i, j in ((-1, -1), (1, -1), (1, 1), (-1, 1))]


def buildings() -> Iterator[Ring]:
    """Blocks along streets, with a market square, and clear of the river."""
    turn = 0.12
    for row in range(5):
        for column in range(9):
            along, across = 33 * (column - 4), 28 * (row - 2)
            x = 345 + along * math.cos(turn) - across * math.sin(turn)
            y = 165 + along * math.sin(turn) + across * math.cos(turn)
            ring = rectangle(x, y, 21 - 3 * ((row + 2 * column) % 3), 16 - 3 * (column * row % 2),
                             turn)
            if (row, column) != (2, 4) and all(v - river(u) > 22 for u, v in ring):
                yield ring


def main() -> None:
    columns, rows = LENGTH // CELL + 2, WIDTH // CELL + 2  # with a margin of one cell
    with open(FOLDER / "town.asc", "w") as file:
        print(f"ncols {columns}\nnrows {rows}\nxllcorner {WEST - CELL}\nyllcorner {SOUTH - CELL}\n"
              f"cellsize {CELL}", file=file)
        for row in reversed(range(rows)):
            print(*(f"{height((i - 0.5) * CELL, (row - 0.5) * CELL):.2f}" for i in range(columns)),
                  file=file)
    with open(FOLDER / "town_outline.csv", "w") as file:
        print("x,y,ring", file=file)
        outline = rectangle(LENGTH / 2, WIDTH / 2, LENGTH, WIDTH)
        for number, ring in enumerate([outline, *buildings()], 1):
            for x, y in ring:
                print(f"{WEST + x:.1f},{SOUTH + y:.1f},{number}", file=file)


if __name__ == "__main__":
    main()
