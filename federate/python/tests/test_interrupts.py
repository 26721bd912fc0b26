"""Signals reach the main thread in the middle of whatever it does, which may be a write inside gRPC."""

import signal
import sys
import threading

import fedsim
from daemon_case import DaemonCase, seen


class InterruptTest(DaemonCase):
    def test_ctrl_c_inside_grpc_still_tells_the_others_why(self):
        self.addCleanup(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler))
        # Python looks for signals at these places in threading.Condition, which gRPC locks for each write.
        for place in ("call", "__exit__"), ("c_return", "__enter__"):
            def trip(frame, event, function):
                if (event, getattr(function, "__name__", frame.f_code.co_name)) == place:
                    raise KeyboardInterrupt

            options = {"federation": place[1], "lookahead": 10}
            a, b = self.pair(options, {**options, "regulating": False})
            with self.subTest(place):
                self.assertRaises(KeyboardInterrupt, step_while_profiled, a, trip)
                self.assertRaisesRegex(fedsim.FederationFailedError, "KeyboardInterrupt", b.receive)

    def test_a_handler_may_resign_while_an_advance_waits(self):
        a, b = self.pair()

        def leave(*_):
            a.send("b", 200, b"farewell")
            a.resign()
            sys.exit()

        def interrupt():
            self.await_advance("a")
            signal.pthread_kill(threading.main_thread().ident, signal.SIGTERM)

        self.addCleanup(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, leave))
        self.pool.submit(interrupt)
        self.assertRaises(SystemExit, a.advance, 100)
        self.assertEqual(seen(b.next_event()), (200, [(200, b"farewell")]))


def step_while_profiled(federate, profiler):
    sys.setprofile(profiler)
    try:
        for now in range(10_000):
            federate.advance(now)
    finally:
        sys.setprofile(None)
