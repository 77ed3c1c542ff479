"""Prints valley.asc, the made-up terrain of flood.ini: python3 valley.py > valley.asc"""

import math

CELL = 25
COLUMNS, ROWS = 84, 44
MARGIN = 50  # the grid reaches this far beyond the domain
HILLS = [(1450, 560, 75, 14), (1680, 330, 65, 12), (1740, 680, 60, 10)]  # x, y, width, height


def height(x: float, y: float) -> float:
    """A valley that winds, falls toward the east, and opens onto a plain with three hills."""
    river = 500 + 130 * math.sin((x - 250) / 150) * math.exp(-(((x - 750) / 450) ** 2))
    width = 150 + 130 * math.exp(-(((x - 200) / 220) ** 2))
    width += 420 / (1 + math.exp(-(x - 1400) / 130))
    floor = 30 * (1 - x / 2000) ** 2 + 35 * math.exp(-x / 70)
    banks = 42 * (1 - math.exp(-(((y - river) / width) ** 2)))
    ridges = 0.07 * banks * math.sin(x / 55 + y / 90) * math.cos(y / 70 - x / 160)
    hills = sum(top * math.exp(-(math.dist((x, y), (u, v)) / w) ** 2) for u, v, w, top in HILLS)
    return floor + banks + ridges + hills


def main() -> None:
    print(f"ncols {COLUMNS}\nnrows {ROWS}")
    print(f"xllcorner {500000 - MARGIN}\nyllcorner {5000000 - MARGIN}\ncellsize {CELL}")
    for row in reversed(range(ROWS)):
        y = (row + 0.5) * CELL - MARGIN
        print(*(f"{height((i + 0.5) * CELL - MARGIN, y):.2f}" for i in range(COLUMNS)))


if __name__ == "__main__":
    main()
