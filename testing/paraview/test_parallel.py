"""Under pvbatch with two ranks, nothing is duplicated and filters see the whole input."""
import json

import numpy as np

import harness


class Parallel(harness.Test):
    def job(self, ranks):
        log = self.call(*harness.MPIRUN, "-n", ranks, "pvbatch", "--dr",
                        harness.HERE / "parallel_job.py", "case.ini", "out")
        self.assertEqual(log.count("ERR|"), 1, log)
        self.assertIn("'absent'", log)
        result = json.loads(log.split("RESULT")[1].splitlines()[0])
        self.assertEqual(result.pop("last rank"), ranks - 1)
        self.assertEqual(result.pop("last solving ranks"), [(ranks - 1) * harness.HAS_MPI] * 3)
        self.assertEqual(result.pop("last reading rank"), (ranks - 1) * harness.HAS_MPI)
        self.assert_close(result.pop("mass on the grid"), harness.FLAT_MASS, 0.04)
        self.assertTrue(result.pop("goes back to the same bits"))
        return result

    def test_two_ranks_give_what_one_does(self):
        self.run_case(harness.FLAT, ranks=3 if harness.HAS_MPI else 1)
        one, two = self.job(1), self.job(2)
        for name in one:
            with self.subTest(name):
                self.assertEqual(len(two[name]["volumes"]), 200)
                # Ranks that solve together place their particles a little differently.
                is_placed = name in ("reader", "source", "from data")
                self.assertAlmostEqual(two[name]["cells"], one[name]["cells"], delta=5 * is_placed)
                np.testing.assert_allclose(two[name]["volumes"], one[name]["volumes"],
                                           0.02 if is_placed else 1e-6)


harness.main()
