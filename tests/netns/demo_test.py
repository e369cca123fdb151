"""The demo command gives its tour and a shell that works."""

import subprocess
import sys
import unittest
from pathlib import Path

import harness
import mesh


class Demo(unittest.TestCase):
    def tour(self, *flags):
        done = subprocess.run(
            [sys.executable, "-B", Path(mesh.__file__).with_name("run.py"), *flags], text=True,
            input="on tower pontoon-agent status\n", capture_output=True, check=False)
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertRegex(done.stdout, r"CS1 +packets from pier reach island from barge")
        return done.stdout

    def test_the_tour_and_the_shell(self):
        self.assertIn("Bridge tower of mesh default, standalone", self.tour())

    def test_beside_babeld(self):
        self.assertRegex(self.tour("--babeld"), "Bridge tower of mesh default, (not )?in the")


if __name__ == "__main__":
    harness.main()
