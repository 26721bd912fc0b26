"""A send that the client has accepted is delivered or reported, from any thread."""

import random
import subprocess
import sys
import threading

import fedsim
from daemon_case import DaemonCase, seen

UNSENT = "'a' ended without resigning, and the RTI has not confirmed 2 of its sends, the first to 'b'"


class ThreadsTest(DaemonCase):
    def test_a_send_made_while_an_advance_waits_leaves_with_the_next_call(self):
        a, b = self.pair()
        a.send("b", 200, b"before")
        waiting = self.pool.submit(a.advance, 100)
        self.await_advance("a")
        a.send("b", 200, b"meanwhile")
        b.advance(95)
        waiting.result()
        a.resign()
        self.assertEqual(seen(b.advance(200)), (200, [(200, b"before"), (200, b"meanwhile")]))

    def test_a_flush_goes_past_an_advance_that_waits_for_its_answer(self):
        a, b = self.pair()
        waiting = self.pool.submit(a.receive)
        self.await_advance("a")
        for to, payload in ("b", b"first"), ("nobody", b"astray"), ("b", b"second"):
            a.send(to, None, payload)
        with self.assertRaises(fedsim.NoChannelError) as caught:
            a.flush()
        self.assertEqual(caught.exception.refused.payload, b"astray")
        a.flush()
        self.assertEqual([m.payload for m in b.receive()], [b"first", b"second"])
        b.send("a", None, b"answer")
        b.flush()
        self.assertEqual([m.payload for m in waiting.result()], [b"answer"])

    def test_resigning_ends_another_threads_wait(self):
        a, b = self.pair()
        a.send("b", 200, b"before")
        waiting = self.pool.submit(a.advance, 100)
        self.await_advance("a")
        a.send("b", 200, b"meanwhile")
        a.resign()
        self.assertRaises(fedsim.ClosedError, waiting.result)
        self.assertEqual(seen(b.advance(200)), (200, [(200, b"before"), (200, b"meanwhile")]))

    def test_each_send_of_many_threads_arrives_once_or_is_refused_once(self):
        a, b = self.pair(b={"regulating": False})
        self.addCleanup(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(1e-5)
        accepted, refused, plenty = [[], [], []], [], threading.Barrier(4)

        def note_refusals(call, *args):
            try:
                call(*args)
            except fedsim.NoChannelError as error:
                refused.extend(e.refused.payload for e in [error, *error.others])

        def send(thread):
            chance = random.Random(thread)
            for i in range(10_000):
                if i == 300:
                    plenty.wait()
                to, payload = "nobody" if chance.random() < 0.05 else "b", b"%d %d" % (thread, i)
                a.send(to, None, payload)
                accepted[thread].append((to, payload))
                if chance.random() < 0.1:
                    note_refusals(a.flush)

        senders = [self.pool.submit(send, thread) for thread in range(3)]
        while plenty.n_waiting < 3 and not any(sender.done() for sender in senders):
            note_refusals(a.advance, a.now + 1)
        plenty.wait(60)
        note_refusals(a.resign)  # while they are still at it
        for sender in senders:
            self.assertIsInstance(sender.exception(), (fedsim.ClosedError, type(None)))
        heard = [m.payload for m in b.advance(fedsim.FOREVER).messages]
        for thread, sends in enumerate(accepted):
            for to, outcomes in ("b", heard), ("nobody", sorted(refused, key=lambda p: int(p[2:]))):
                got = [payload for payload in outcomes if payload.startswith(b"%d " % thread)]
                self.assertEqual(got, [payload for receiver, payload in sends if receiver == to])


class EndTest(DaemonCase):
    def test_resigning_reports_every_refusal(self):
        a, b = self.pair()
        for time in (20, 1, 2, 30, 3):
            a.send("b", time)
        with self.assertRaisesRegex(fedsim.LookaheadError, "and 2 more") as caught:
            a.resign()
        self.assertEqual([e.refused.time for e in [caught.exception, *caught.exception.others]], [1, 2, 3])
        self.assertEqual([m.time for m in b.advance(50).messages], [20, 30])

    def test_finishing_takes_the_sends_along_and_a_later_one_is_refused(self):
        a, b = self.pair(b={"regulating": False})
        a.send("b", 20, b"kept")
        a.finish()
        a.send("b", 30)
        self.assertRaises(fedsim.OutOfTurnError, a.resign)
        self.assertEqual(seen(b.advance(50)), (50, [(20, b"kept")]))

    def test_leaving_without_resigning_warns(self):
        for name, leave in {
            "close": lambda a: a.close(), "abort": lambda a: a.abort("bored"),
            "exception": lambda a: a.__exit__(ValueError, ValueError(), None),
        }.items():
            a = self.join("a", federation=name, federates=1)
            a.send("b", 20)
            a.publish("news", 20)
            with self.subTest(name), self.assertWarnsRegex(RuntimeWarning, UNSENT):
                leave(a)

    def test_exiting_without_resigning_warns(self):
        program = f"import fedsim; a = fedsim.join('a', rti={self.rti!r}, federates=1); a.send('b', 1); a.send('b', 2)"
        self.assertIn(UNSENT, subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stderr)


class SaveTest(DaemonCase):
    def test_an_error_from_save_ends_the_federate(self):
        """Its advance is still unanswered, so the next call would take that answer for its own."""
        def save():
            raise fedsim.LimitError("the disk is full")

        a = self.join_with_keeper(save)
        self.assertRaises(fedsim.LimitError, a.receive)
        self.assertIsInstance(a.error, fedsim.ClosedError)

    def test_a_send_that_a_checkpoint_misses_is_reported(self):
        def save():
            a.send("keeper", None)
            return b""

        a = self.join_with_keeper(save)
        with self.assertWarnsRegex(RuntimeWarning, "checkpoint does not hold"):
            self.assertRaises(fedsim.FederationFailedError, a.receive)

    def join_with_keeper(self, save):
        """Joins "a", which is saved as soon as it waits. Only the raw protocol can be a keeper."""
        def keep():
            connection = fedsim.connection.Connection(self.rti)
            session = fedsim.session.Session(connection, "keeper")
            self.addCleanup(session.close)
            join = fedsim.v1.rti_pb2.Join(
                protocol_version=1, federation="default", name="keeper", can_save=True, keeping="KEEPING_SAVES")
            reply = session.call(fedsim.v1.rti_pb2.SessionRequest(join=join))
            keeper = fedsim.Federate(session, "keeper", reply.joined)
            keeper.request_save()
            self.pool.submit(keeper.receive)
            keeper.collect()
            keeper.abort("it has the snapshot")

        self.pool.submit(keep)
        return self.join("a", federates=2, save=save, restore=print)
