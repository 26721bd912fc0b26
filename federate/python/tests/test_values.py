"""Typed values, inputs, outputs and patterns. Run as a program, this file is a federate of a run that is resumed."""

import array
import enum
import fractions
import json
import os
import pathlib
import subprocess
import sys
import tempfile
import unittest

import fedsim
from daemon_case import DaemonCase


class Wrapped:
    """Acts as NumPy's scalars and arrays do."""

    def __init__(self, value):
        self.tolist = lambda: value


class Mode(str, enum.Enum):
    ON = "on"


class ValueTest(DaemonCase):
    def test_each_kind_arrives_as_a_plain_type(self):
        a, b = self.pair()
        same = [0.0, -0.0, float("nan"), 0, -1 << 63, False, "", "é", 0j, 1 - 2j, [], [1.5], b""]
        others = [
            ((1, 2), [1.0, 2.0]), (range(2), [0.0, 1.0]), (array.array("f", [0.5]), [0.5]), (bytearray(b"x"), b"x"),
            (memoryview(array.array("d", [2])), [2.0]), (Wrapped(True), True), (Wrapped([1, 2]), [1.0, 2.0]),
            (fractions.Fraction(1, 2), 0.5), (fedsim.Action.UPDATE, 2), (Mode.ON, "on")]
        for value in same + [given for given, _ in others]:
            a.send("b", 10, value=value, unit="m")
        a.send_message(fedsim.Message(to="b", time=10, value=3))
        a.send("b", 10, b"bare")
        for bad in {1.0}, {"a": 1}, [[1.0]], [1j], ["1"], None, 1 << 63:
            self.assertRaises((TypeError, ValueError), a.send, "b", 10, value=bad, unit="m")
        a.resign()
        want = [(value, "m") for value in same + [plain for _, plain in others]] + [(3, ""), (None, "")]
        self.assertEqual(repr([(m.value, m.unit) for m in b.advance(10).messages]), repr(want))

    def test_an_input_holds_its_value_through_every_kind_of_grant(self):
        a, b = self.pair()
        watts, count = b.input("a/p", default=-1.0, unit="W"), b.input("a/n", default=0)
        power = a.output("p", unit="kW")
        power.set(1.1)
        power.set(2, 30)
        power.set(3, 50)
        a.publish("a/n", None, value=0.5)
        a.resign()
        seen = []
        for call in b.poll, b.next_event, b.poll, lambda: b.advance(30), lambda: b.window(50):
            call()
            seen.append((watts.value, watts.time, watts.updated, count.updated))
        self.assertEqual(repr(seen), repr([
            (-1.0, None, False, True), (1100.0, 10, True, False), (1100.0, 10, False, False),
            (2000.0, 30, True, False), (3000.0, 50, True, False)]))
        self.assertEqual((count.value, b.input("a/p", 0.0, "W").value), (0.5, 3000))
        with self.assertRaisesRegex(fedsim.MismatchError, 'as float in "kW", but already has an input that wants'):
            b.input("a/p", 0.0, "kW")

    def test_set_takes_the_earliest_time_that_the_rules_allow(self):
        a, b = self.pair({"lookahead": 10}, {"regulating": False})
        b.subscribe_matching("a/*")
        out = a.output("x")
        out.set(1)
        a.advance(5)
        a.set_lookahead(0)
        out.set(2)  # under the earlier promise
        a.advance(20)
        out.set(3)
        a.set_regulating(False)
        out.set(4)
        a.resign()
        got = [(m.value, None if m.receive_order else m.time) for m in b.advance(30).messages]
        self.assertEqual(got, [(4, None), (1, 10), (2, 15), (3, 21)])

    def test_a_mismatch_names_both_ends(self):
        a, b = self.pair()
        b.input("a/p", unit="m")
        a.output("p", "kW").set(1.0)
        a.resign()
        with self.assertRaisesRegex(fedsim.MismatchError, '"b" got 1.0, a number in "kW", from "a" on "a/p".* in "m"'):
            b.advance(10)

    def test_an_input_passes_over_what_was_delivered_before_it_was_made(self):
        a, b = self.pair()
        b.subscribe("p")
        a.publish("p", None, value=1.5, unit="kW")
        a.resign()
        b.query()
        watts = b.input("p", 0.0, "W")
        self.assertEqual(([m.value for m in b.poll()], watts.value), ([1.5], 0))

    def test_an_old_daemon_is_refused_by_name(self):
        a = self.join("a", federates=1)
        a.daemon_capabilities = frozenset()
        for call in lambda: a.input("t"), lambda: a.output("t").set(1), lambda: a.subscribe_matching("*"):
            self.assertRaisesRegex(fedsim.MismatchError, '"(values|patterns)", which the RTI daemon lacks', call)


def play():
    """Each of two federates publishes now and then, and notes what its input holds at every step."""
    state = {"next": 0, "held": []}
    with fedsim.join(
        save=lambda: json.dumps(state).encode(), restore=lambda saved: state.update(json.loads(saved)),
    ) as federate:
        print("starting at", federate.now, file=sys.stderr)
        theirs = federate.input({"a": "b/x", "b": "a/x"}[federate.name], 0.0, "m")
        while state["next"] < 100:
            federate.advance(state["next"] * fedsim.MILLISECOND)
            state["held"].append((theirs.value, theirs.time, theirs.updated))
            if state["next"] % 40 == 0:
                federate.output("x", "km").set(state["next"] + 1)
            state["next"] += 1
    pathlib.Path(fedsim.results_folder(), f"{federate.name}.json").write_text(json.dumps(state["held"]))


class ResumeTest(unittest.TestCase):
    def test_inputs_keep_their_values(self):
        with tempfile.TemporaryDirectory() as name:
            folder = pathlib.Path(name)
            (folder / "two.json").write_text(json.dumps({"duration": "100ms", "federates": [
                {"name": one, "command": [sys.executable, __file__], "lookahead": "1ms"} for one in "ab"]}))

            def run(out, *flags):
                done = subprocess.run([os.environ["FEDSIM"], "run", "two.json", "--out", out, *flags],
                                      cwd=folder, capture_output=True, text=True)
                self.assertEqual(done.returncode, 0, done.stderr)
                return json.loads(next((folder / out).rglob("a.json")).read_text()), done.stderr

            want, _ = run("saved", "--checkpoint-every", "60ms")
            got, log = run("resumed", "--resume", "saved")
            self.assertRegex(log, r"starting at [56]\d{7}\b")
            self.assertEqual((got, got[70]), (want, [41000, 41 * fedsim.MILLISECOND, False]))


if __name__ == "__main__":
    play()
