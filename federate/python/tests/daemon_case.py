"""A test case with a real daemon. FEDSIM names the binary."""

import os
import subprocess
import tempfile
import unittest
import warnings
from concurrent.futures import ThreadPoolExecutor

import fedsim
from fedsim.v1.status_pb2 import ACTIVITY_ADVANCING, ACTIVITY_RECEIVING

WAITING = (ACTIVITY_ADVANCING, ACTIVITY_RECEIVING)


class DaemonCase(unittest.TestCase):
    def setUp(self):
        self.pool = ThreadPoolExecutor(4)
        self.addCleanup(self.pool.shutdown)
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = folder.name
        self.daemon, self.rti = self.start_daemon(f"unix:{self.folder}/rti")

    def start_daemon(self, address, *flags):
        daemon = subprocess.Popen(
            [os.environ["FEDSIM"], "rti", "--listen", address, *flags],
            stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
        self.addCleanup(daemon.communicate)
        self.addCleanup(daemon.kill)
        return daemon, daemon.stdout.readline().removeprefix("listening on ").strip()

    def join(self, name, **options):
        federate = fedsim.join(name, **{"rti": self.rti, **options})
        self.addCleanup(close_quietly, federate)
        return federate

    def pair(self, a=None, b=None):
        """Joins "a" and "b", by default with a lookahead of 10 each."""
        first = self.pool.submit(self.join, "a", federates=2, **(a or {"lookahead": 10}))
        second = self.join("b", **(b or {"lookahead": 10}))
        return first.result(), second

    def await_advance(self, name):
        """Returns once the daemon has that federate's advance."""
        while not any(f.name == name and f.activity in WAITING for f in self.federation().federates):
            pass

    def federation(self):
        return fedsim.status("default", rti=self.rti).federations[0]


def close_quietly(federate):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* ended without resigning")
        federate.close()


def seen(grant):
    return grant.time, [(m.time, m.payload) for m in grant.messages]
