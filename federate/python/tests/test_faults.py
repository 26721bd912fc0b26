import ctypes
import signal
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from unittest import mock

import fedsim
from daemon_case import DaemonCase


class Proxy:
    """Forwards a loopback port. Each budget is the bytes that one connection carries before it fails."""

    def __init__(self, target, budgets, silently):
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self.listener.getsockname()[1]}"
        self.budgets, self.silently, self.sockets = budgets, silently, [self.listener]
        self.accepted = threading.Event()
        threading.Thread(target=self.accept, args=(int(target.rpartition(":")[2]),), daemon=True).start()

    def accept(self, port):
        with suppress(OSError):
            while True:
                ends = self.listener.accept()[0], socket.create_connection(("127.0.0.1", port))
                self.sockets += ends
                self.accepted.set()
                left = [self.budgets.pop() if self.budgets else 1 << 60]
                for source, sink in ends, ends[::-1]:
                    sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self.carry, args=(source, sink, left), daemon=True).start()

    def carry(self, source, sink, left):
        with suppress(OSError):
            while (data := source.recv(1 << 16)) and left[0] > 0:
                sink.sendall(data[:left[0]])
                left[0] -= len(data)
                if left[0] <= 0:
                    break
            if left[0] > 0 or not self.silently:
                source.shutdown(socket.SHUT_RDWR)
                sink.shutdown(socket.SHUT_RDWR)

    def close(self):
        for end in self.sockets:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
            end.close()


class FaultsTest(DaemonCase):
    def rally_through(self, budgets, silently):
        _, address = self.start_daemon("127.0.0.1:0")
        proxy = Proxy(address, budgets, silently)
        self.addCleanup(proxy.close)
        a, b = self.pair({"rti": proxy.address, "lookahead": 1, "silence": 8}, {"rti": address, "lookahead": 1})

        def play(federate, other):
            heard = []
            for now in range(200):
                federate.send(other, now + 2, b"%d" % now)
                heard += [int(m.payload) for m in federate.advance(now + 1).messages]
            federate.resign()
            return heard

        first = self.pool.submit(play, a, "b")
        self.assertEqual([play(b, "a"), first.result()], [list(range(199))] * 2)
        self.assertEqual(budgets, [])

    def test_broken_connections_lose_and_repeat_nothing(self):
        self.rally_through([1500 + 137 * i for i in range(6)], silently=False)

    def test_the_public_api_serves_only_if_grpcio_has_changed(self):
        with mock.patch("fedsim.call.PublicCall.__init__", side_effect=AssertionError("this is the slow way")):
            self.join("quick", federation="other", federates=1).resign()
        with mock.patch("fedsim.call.DirectCall.__init__", side_effect=TypeError):
            self.rally_through([1500 + 137 * i for i in range(3)], silently=False)

    def test_joining_outlasts_a_reset_at_any_point(self):
        _, address = self.start_daemon("127.0.0.1:0")
        for budget in range(100, 900, 100):
            proxy = Proxy(address, [budget], silently=False)
            self.addCleanup(proxy.close)
            with self.subTest(budget):
                self.join("a", rti=proxy.address, federation=str(budget), federates=1).resign()

    def test_a_connection_is_replaced_while_the_federate_computes(self):
        _, address = self.start_daemon("127.0.0.1:0")
        proxy = Proxy(address, [], silently=False)
        self.addCleanup(proxy.close)
        a = self.join("a", rti=proxy.address, federates=1)
        proxy.accepted.clear()
        proxy.sockets[-2].shutdown(socket.SHUT_RDWR)
        self.assertTrue(proxy.accepted.wait(60))
        self.assertEqual(a.advance(5).time, 5)

    def test_a_stopped_federate_does_not_blame_the_daemon(self):
        program = """import fedsim, os, signal, sys
with fedsim.join("stopped", rti=sys.argv[1]) as federate:
    os.kill(os.getpid(), signal.SIGSTOP)
    federate.receive()"""

        def stop_a_federate(address):
            _, rti = self.start_daemon(address, "--timeout", "2s")
            with subprocess.Popen([sys.executable, "-c", program, rti], stderr=subprocess.PIPE, text=True) as stopped:
                try:
                    peer = self.join("peer", rti=rti, federates=2)
                    self.assertRaisesRegex(fedsim.FederationFailedError, '"stopped" was lost', peer.receive)
                finally:
                    stopped.send_signal(signal.SIGCONT)
                return stopped.stderr.read()

        for said in self.pool.map(stop_a_federate, ["127.0.0.1:0", f"unix:{self.folder}/brief"]):
            self.assertRegex(said, "this federate did not run for .* timeout is 2s")
            self.assertNotIn("was lost", said)

    def test_a_silent_connection_is_replaced(self):
        self.rally_through([1 << 60, 5000], silently=True)

    def test_a_federate_that_holds_the_interpreter_stays_joined(self):
        _, address = self.start_daemon("127.0.0.1:0", "--timeout", "5s")
        a = self.join("a", rti=address, federates=1, silence=5)
        ctypes.PyDLL(None).sleep(7)  # which keeps the lock, as a long call into an extension may
        self.assertEqual(a.advance(5).time, 5)

    def test_a_frozen_daemon_is_given_up(self):
        daemon, address = self.start_daemon("127.0.0.1:0")
        federates = [self.join("a", rti=rti, federates=1, silence=2) for rti in (address, self.rti)]
        for process in daemon, self.daemon:
            process.send_signal(signal.SIGSTOP)
        for federate in federates:
            self.assertRaisesRegex(fedsim.FederationFailedError, "daemon at .* was lost", federate.receive)
