"""What ./build.sh demo runs: its picture, and the error that the README states."""
import re

import harness


class Demo(harness.Test):
    @harness.thorough
    def test_the_lens_follows_its_exact_solution(self):
        with harness.display() as name:
            log = self.run_case(harness.EXAMPLES / "cases/lens.ini",
                                harness.EXAMPLES / "catalyst/lens.py",
                                settings=["output.channels=none"], DISPLAY=name)
        self.assertNotIn("warning", log)
        self.assert_picture(self.folder / "out/lens.png", 0.2)
        self.assertEqual(log.count("error of the depth"), 6)
        largest = float(re.search(r"largest error in any step is (\S+)%", log)[1])
        readme = " ".join((harness.SOURCE / "README.md").read_text().split())
        self.assertLess(largest, float(re.search(r"depth stays below (\S+)%", readme)[1]))


harness.main()
