import json
import math
import os
import subprocess
import sys
from pathlib import Path

import fedsim
from daemon_case import DaemonCase

PROGRAM = """
import fedsim
with fedsim.join() as federate:
    federate.report("overshoot", 7, unit="s")
    federate.report("overshoot", 0.12, unit="m")
    federate.report("growth", float("nan"))
"""


class FiguresTest(DaemonCase):
    def test_the_last_report_of_a_name_lands_in_the_summary(self):
        scenario = Path(self.folder, "s.yaml")
        federates = [{"name": "a", "command": [sys.executable, "-c", PROGRAM]}]
        scenario.write_text(json.dumps({"duration": "1s", "federates": federates}))
        summary = json.loads(subprocess.check_output(
            [os.environ["FEDSIM"], "run", scenario, "--json", "--out", f"{self.folder}/out"], stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": str(Path(fedsim.__file__).resolve().parents[1])}))
        self.assertEqual(summary["figures"], {"a/overshoot": 0.12, "a/growth": "NaN"})
        self.assertEqual(summary["figure_units"], {"a/overshoot": "m"})

    def test_a_bad_figure_is_refused_at_once_and_a_good_one_needs_no_scenario(self):
        a = self.join("a", federates=1)
        self.assertRaises(fedsim.MalformedError, a.report, "", 1)
        self.assertRaises(fedsim.MalformedError, a.report, "x", 1, unit="m" * 256)
        self.assertRaises(TypeError, a.report, "x", None)
        self.assertRaises(TypeError, a.report, "x", "1")
        for i in range(1025):
            a.report(str(i % 1024), math.inf)
        self.assertRaises(fedsim.LimitError, a.report, "more", 1)
        self.assertRaises(fedsim.OutOfTurnError, self.join("watcher", observer=True).report, "x", 1)
        self.assertEqual(a.advance(5).time, 5)
