"""Memory stays flat over a long run."""

import re
import unittest
from pathlib import Path

from harness import CommandTest, settings


class Memory(CommandTest):
    def test_twenty_thousand_steps(self):
        process = self.start(*settings(initial__particles=100, time__end=400, output__frames=1000,
                                       scheme__time_step=0.002, checkpoint__every=500))
        sizes = []
        for rows in (2000, 22000):
            self.wait_for_rows(process, rows)
            status = Path(f"/proc/{process.pid}/status").read_text()
            sizes.append(int(re.search(r"RssAnon:\s+(\d+) kB", status)[1]))
        print(f"{sizes[0]} kB after 2,000 steps, {sizes[1]} kB after 22,000")
        # The smallest block that malloc gives, leaked at each step, would come to 640 kB.
        self.assertLess(sizes[1] - sizes[0], 300)


if __name__ == "__main__":
    unittest.main()
