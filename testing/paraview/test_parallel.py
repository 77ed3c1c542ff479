"""Under pvbatch with two ranks, nothing is duplicated and filters see the whole input."""
import json

import numpy as np

import harness

MPIRUN = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none",
          "--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo"]


class Parallel(harness.Test):
    def job(self, ranks):
        log = self.call(*MPIRUN, "-n", ranks, "pvbatch", "--dr", harness.HERE / "parallel_job.py",
                        self.write("case.ini", harness.FLAT))
        self.assertEqual(log.count("ERR|"), 1, log)
        self.assertIn("'absent'", log)
        result = json.loads(log.split("RESULT")[1].splitlines()[0])
        self.assertEqual(result.pop("last rank"), ranks - 1)
        return result

    def test_two_ranks_give_what_one_does(self):
        one, two = self.job(1), self.job(2)
        for name in one:
            with self.subTest(name):
                self.assertEqual(len(two[name]["volumes"]), 200)
                self.assertEqual(two[name]["cells"], one[name]["cells"])
                np.testing.assert_allclose(two[name]["volumes"], one[name]["volumes"], 1e-6)


harness.main()
