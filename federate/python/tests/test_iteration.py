import fedsim
from daemon_case import DaemonCase, seen

INSTANT = {"lookahead": 0}


class IterationTest(DaemonCase):
    def test_a_round_brings_what_was_sent_in_the_one_before(self):
        def count_down(federate, other):
            rounds = []
            for current in federate.iterate(5):
                rounds.append((current.number, [m.payload for m in current.messages]))
                if current.number < 3:
                    federate.send(other, 5, b"%s%d" % (federate.name.encode(), current.number))
            return rounds

        a, b = self.pair(INSTANT, INSTANT)
        of_a = self.pool.submit(count_down, a, "b")
        self.assertEqual(count_down(b, "a"), [(1, []), (2, [b"a1"]), (3, [b"a2"])])
        self.assertEqual(of_a.result(), [(1, []), (2, [b"b1"]), (3, [b"b2"])])
        self.assertRaises(fedsim.InThePastError, a.next_round, 5)

    def test_one_who_has_not_converged_is_named_at_the_limit(self):
        a = self.join("a", federates=1)
        with self.assertRaisesRegex(fedsim.NotConvergedError, 'at 7ns .* round 4, .*"a" has not converged'):
            for current in a.iterate(7, max_rounds=4):
                current.converged = False

    def test_a_step_is_the_first_round(self):
        a = self.join("a", federates=1)
        for step, _ in zip(a.steps(10), range(2)):
            self.assertEqual([current.number for current in a.iterate(step.time)], [1])


class ObserverTest(DaemonCase):
    def test_it_takes_no_seat_and_hears_past_channels(self):
        joining = self.pool.submit(self.join, "logger", observer=True)
        a, b = self.pair({"channels": {"b": 10}, "wait_for": ["logger"]})
        logger = joining.result()
        self.assertEqual(a.federates, ["a", "b"])
        logger.subscribe("news")
        a.publish("news", 10, b"x")
        a.resign()
        b.resign()
        self.assertEqual(seen(logger.next_event()), (10, [(10, b"x")]))
        logger.publish("news", None)
        self.assertRaises(fedsim.OutOfTurnError, logger.flush)
