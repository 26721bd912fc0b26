from unittest import mock

import fedsim
from daemon_case import DaemonCase, seen
from fedsim import FOREVER, Action

LISTENER = {"regulating": False}


class TimeTest(DaemonCase):
    def test_next_event_stops_at_a_message_and_advance_does_not(self):
        a, b = self.pair(b=LISTENER)
        for time in (20, 30, 40):
            a.send("b", time, b"%d" % time)
        a.advance(100)
        self.assertEqual(seen(b.next_event()), (20, [(20, b"20")]))
        self.assertEqual(seen(b.advance(50)), (50, [(30, b"30"), (40, b"40")]))
        a.resign()
        self.assertEqual((a.tally.sent, a.tally.delivered), (3, 3))
        self.assertEqual(seen(b.next_event()), (FOREVER, []))

    def test_zero_lookahead_sends_for_now_only_after_an_available_request(self):
        a, b = self.pair(a={"lookahead": 0}, b=LISTENER)
        a.advance_available(5)
        a.send("b", 5, b"now")
        a.flush()
        self.assertEqual(seen(b.next_event_available()), (5, [(5, b"now")]))
        a.advance(5)
        a.send("b", 5)
        self.assertRaises(fedsim.LookaheadError, a.flush)

    def test_window_and_query_see_the_promise(self):
        a, b = self.pair(b=LISTENER)
        a.send("b", 50, b"x")
        a.advance_available(100)
        outlook = b.query()
        self.assertEqual((outlook.galt.time_ns, outlook.lits.time_ns), (110, 50))
        grant = b.window(70)
        self.assertEqual((seen(grant), grant.until), ((50, [(50, b"x")]), 110))
        b.resign()
        self.assertEqual(a.finish().events, 1)

    def test_timing_changes(self):
        a, b = self.pair(a={"channels": {"b": 10}}, b=LISTENER)
        a.set_lookahead(30)
        self.assertEqual(b.query().galt.time_ns, 30)
        a.set_channels({"b": 40})
        self.assertEqual(b.query().galt.time_ns, 40)
        b.set_constrained(False)
        self.assertEqual(b.advance(1000).time, 1000)
        a.set_regulating(False)
        a.send("b", 2000)
        self.assertRaises(fedsim.NotRegulatingError, a.flush)

    def test_a_time_may_be_a_float_if_it_is_whole(self):
        a, b = self.pair(a={"lookahead": 1e3}, b=LISTENER)
        a.send("b", 0.5 * fedsim.SECOND, b"x")
        for call in a.advance, a.set_lookahead, lambda time: a.send("b", time):
            self.assertRaisesRegex(TypeError, "whole number of nanoseconds, and 1000.5 is not", call, 1000.5)
        self.assertEqual(a.advance(2.5 * fedsim.SECOND).time, 2_500_000_000)
        self.assertEqual(seen(b.next_event()), (500_000_000, [(500_000_000, b"x")]))

    def test_a_late_joiner_starts_in_nobodys_past(self):
        self.join("a", wait_for="a", lookahead=10).advance(100)
        late = self.join("late", lookahead=1)
        self.assertEqual((late.now, sorted(late.federates)), (100, ["a", "late"]))


class DataTest(DaemonCase):
    def test_topics_and_aliases(self):
        a, b = self.pair(a={"lookahead": 10, "aliases": ["radio"]}, b=LISTENER)
        b.subscribe("news")
        a.send_message(fedsim.Message(sender="radio", topic="news", time=20))
        a.publish("sport", 21)
        a.publish("news", 40)
        a.resign()
        self.assertEqual(b.advance(30).messages, [fedsim.Message(sender="radio", topic="news", time=20)])
        b.unsubscribe("news")
        self.assertEqual(b.advance(50).messages, [])

    def test_a_late_subscriber_finds_current_values_as_its_next_event(self):
        a, b = self.pair(b=LISTENER)
        a.register("cars", "van", 10, {"x": b"1", "y": b"1"})
        a.update("cars", "van", 20, {"x": b"2"})
        a.remove("cars", "van", 60)
        a.advance(100)
        b.advance(30)
        b.subscribe("cars")
        found = [(m.time, m.action, m.object, m.attributes) for m in b.next_event().messages]
        self.assertEqual(found, [(30, Action.REGISTER, "van", {"x": b"2", "y": b"1"})])
        self.assertEqual([(m.time, m.action) for m in b.next_event().messages], [(60, Action.REMOVE)])

    def test_a_subscription_that_starts_late_says_so(self):
        a = self.join("a", federates=1)
        late = fedsim.v1.time_pb2.Grant(subscribed_from_ns=70)
        with mock.patch("fedsim.steps.Steps.step", return_value=(late, [])):
            self.assertWarnsRegex(RuntimeWarning, "before 70 ns", a.subscribe, "news")
        self.assertEqual(a.subscribed_from, 70)

    def test_messages_that_come_with_a_confirmation_are_kept(self):
        a, b = self.pair()
        a.send("b", None, b"loose")
        a.flush()
        b.query()
        self.assertEqual([(m.payload, m.receive_order) for m in b.receive()], [(b"loose", True)])
        self.assertEqual(b.poll(), [])

    def test_big_payloads_arrive_whole_or_are_refused_at_once(self):
        a, b = self.pair(b=LISTENER)
        payloads = [bytes([i]) * size for i, size in enumerate([3 << 20, fedsim.MAX_PAYLOAD, 5 << 20, 1])]
        with self.assertRaisesRegex(fedsim.LimitError, "32 MiB"):
            a.send("b", 20, bytes(100_000_000))
        granted = self.pool.submit(b.advance, 20)
        for payload in payloads:
            a.send("b", 20, payload)
        a.resign()
        self.assertTrue([m.payload for m in granted.result().messages] == payloads)

    def test_parcels(self):
        a, b = self.pair()
        for data in (b"", bytes(range(256)) * 10_000):
            a.post("b", data)
            self.assertTrue(b.collect() == fedsim.Parcel("a", data))
        b.resign()
        a.post("b", b"late")  # its sender could not have known
        self.assertRaises(fedsim.NoChannelError, a.post, "nobody", b"lost")
        self.assertEqual(a.advance(7).time, 7)

    def test_a_synchronization_point_waits_for_all(self):
        a, b = self.pair()
        passed = self.pool.submit(a.synchronize, "ready")
        while not any(f.synchronizing == "ready" for f in fedsim.status(rti=self.rti).federations[0].federates):
            self.assertFalse(passed.done())
        b.progress(3, 42)
        b.synchronize("ready")
        passed.result()
        self.assertIn(42, [f.work for f in fedsim.status("default", rti=self.rti).federations[0].federates])


class RefusalTest(DaemonCase):
    def test_each_refused_send_is_raised_once_and_the_others_arrive_in_order(self):
        a, b = self.pair(b=LISTENER)
        good = [b"%d" % i for i in range(11)]
        for i, payload in enumerate(good):
            a.send("b", 20, payload)
            if i == 2:
                a.send("b", 9, b"early")
            if i == 7:
                a.send("nobody", 20, b"astray")
        for kind, payload in ((fedsim.LookaheadError, b"early"), (fedsim.NoChannelError, b"astray")):
            with self.assertRaises(kind) as caught:
                a.advance(50)
            self.assertEqual((caught.exception.refused.payload, caught.exception.fatal, a.now), (payload, False, 0))
        a.advance(50)
        self.assertEqual([m.payload for m in b.advance(50).messages], good)

    def test_a_send_that_reports_an_earlier_refusal_can_be_made_again(self):
        a, b = self.pair(b=LISTENER)
        a.send("b", 9, b"early")
        self.assertRaises(fedsim.LookaheadError, a.send, "b", 20, bytes(5 << 20))
        a.send("b", 20, bytes(5 << 20))
        a.resign()
        self.assertEqual([len(m.payload) for m in b.advance(20).messages], [5 << 20])

    def test_a_refused_advance_loses_no_send(self):
        a, b = self.pair(b=LISTENER)
        a.advance(50)
        a.send("b", 60, b"kept")
        with self.assertRaises(fedsim.InThePastError) as caught:
            a.advance(40)
        self.assertIsNone(caught.exception.refused)
        a.resign()
        self.assertEqual(seen(b.advance(70)), (70, [(60, b"kept")]))

    def test_a_refusal_at_the_end_of_a_block_still_resigns(self):
        a, b = self.pair()
        with self.assertRaises(fedsim.ObjectError), a:
            a.update("cars", "ghost", 20, {})
            a.send("b", 20, b"kept")
        self.assertEqual(seen(b.next_event()), (20, [(20, b"kept")]))

    def test_every_code_has_its_exception(self):
        codes = fedsim.v1.error_pb2.ErrorCode.values()
        exported = [kind for kind in fedsim.Error.__subclasses__() if kind.__name__ in fedsim.__all__]
        self.assertEqual(sorted(kind.code for kind in exported), sorted(codes))
