"""The releases of grpcio that can't answer pings while an extension holds the interpreter's lock."""

import subprocess
import sys
import unittest
from pathlib import Path

import tomllib
from packaging.requirements import Requirement

from fedsim.connection import lacks_poller

GOOD = ["1.51.1", "1.67.1", "1.71.2", "1.72.2", "1.73.1", "1.74.0rc1", "1.100.0"]
BAD = ["1.68.0", "1.68.1", "1.69.0", "1.70.0", "1.71.0rc2", "1.71.0", "1.71.1", "1.72.0rc1", "1.72.1", "1.73.0"]


class GrpcioTest(unittest.TestCase):
    def test_pip_and_the_client_know_the_same(self):
        project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
        (allowed,) = [r.specifier for r in map(Requirement, project["dependencies"]) if r.name == "grpcio"]
        self.assertEqual([version for version in GOOD + BAD if allowed.contains(version, prereleases=True)], GOOD)
        self.assertEqual([version for version in GOOD + BAD if lacks_poller(version)], BAD)

    def test_importing_beside_one_warns(self):
        program = "import grpc; grpc.__version__ = '1.70.0'; import fedsim"
        done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
        self.assertIn("RuntimeWarning: with grpcio 1.70.0", done.stderr)
