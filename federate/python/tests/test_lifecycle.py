import os
import signal
import socket
import tempfile
import threading
from unittest import mock

import fedsim
from daemon_case import DaemonCase


class JoinTest(DaemonCase):
    def test_a_fresh_join_is_never_late(self):
        self.join("earlier", federates=1)
        self.assertRaisesRegex(fedsim.Error, "fresh start", self.join, "next", fresh=True, timeout=0.3)

    def test_defaults_come_from_the_environment(self):
        with mock.patch.dict(os.environ, FEDSIM_RTI=self.rti, FEDSIM_FEDERATION="f", FEDSIM_NAME="n"):
            with fedsim.join(federates=1):
                (federation,) = fedsim.status().federations
        self.assertEqual((federation.name, federation.federates[0].name), ("f", "n"))

    def test_tcp_goes_through_no_proxy(self):
        _, address = self.start_daemon("127.0.0.1:0")
        with socket.socket() as deaf:
            deaf.bind(("127.0.0.1", 0))
            proxy = "http://127.0.0.1:%d" % deaf.getsockname()[1]
            with mock.patch.dict(os.environ, grpc_proxy=proxy, no_grpc_proxy="", no_proxy=""):
                self.assertEqual(self.join("a", rti=address, federates=1, timeout=60).federates, ["a"])

    def test_the_daemon_may_start_later(self):
        path = f"{self.folder}/later 100%"
        with socket.socket(socket.AF_UNIX) as impostor:
            impostor.bind(path)
            impostor.listen()
            joining = self.pool.submit(self.join, "a", rti="unix:" + path, federates=1)
            impostor.accept()[0].close()  # so one attempt has certainly failed
        self.start_daemon("unix:" + path)
        self.assertEqual(joining.result().advance(5).time, 5)

    def test_refusals(self):
        self.join("a", federates=1, fingerprint="x")
        for kind, text, name, options in (
            (fedsim.NameTakenError, "already has", "a", {}),
            (fedsim.MismatchError, "fingerprint", "b", {"fingerprint": "y"}),
            (fedsim.MalformedError, "negative", "b", {"lookahead": -1}),
            (fedsim.MalformedError, "neither", "b", {"rti": "nonsense"}),
            (fedsim.TimedOutError, "no RTI daemon", "b", {"rti": f"unix:{self.folder}/none", "timeout": 0.05}),
        ):
            with self.subTest(text), self.assertRaisesRegex(kind, text) as caught:
                self.join(name, **options)
            self.assertTrue(caught.exception.fatal)

    def test_capabilities(self):
        a = self.join("a", federates=1, needs=["published-handover"])
        self.assertIn("published-handover", a.daemon_capabilities)
        self.assertEqual(self.federation().needs, ["published-handover"])
        self.assertIn("subscription-start", self.federation().federates[0].capabilities)
        self.assertRaisesRegex(fedsim.MismatchError, "upgrade the client", self.join, "b", needs="telepathy")

    def test_a_need_does_not_vanish_through_an_older_daemon(self):
        call = fedsim.session.Session.call

        def forget_capabilities(session, *requests):
            reply = call(session, *requests)
            reply.joined.ClearField("capabilities")
            return reply

        with mock.patch("fedsim.session.Session.call", forget_capabilities):
            with self.assertRaisesRegex(fedsim.MismatchError, "upgrade the daemon"):
                self.join("a", federates=1, needs="published-handover")
            with self.assertRaisesRegex(fedsim.MismatchError, '"fresh"'):
                self.join("a", federation="other", federates=1, fresh=True)

    def test_create_and_destroy(self):
        window = fedsim.TimeManagement(module=fedsim.Module.MODULE_WINDOW)
        fedsim.create_federation("f", rti=self.rti, wait_for=["a"], time_management=window)
        self.assertRaises(fedsim.NameTakenError, fedsim.create_federation, "f", rti=self.rti)
        a = self.join("a", federation="f")
        self.assertEqual(a.time_management.module, window.module)
        self.assertRaises(fedsim.InUseError, fedsim.destroy_federation, "f", rti=self.rti)
        fedsim.destroy_federation("f", rti=self.rti, force=True)
        self.assertRaisesRegex(fedsim.FederationFailedError, "destroyed", a.receive)
        self.assertRaises(fedsim.NotFoundError, fedsim.destroy_federation, "f", rti=self.rti)


class EndTest(DaemonCase):
    def test_a_block_resigns_even_on_a_clean_exit(self):
        a, b = self.pair()
        with self.assertRaises(SystemExit), a:
            raise SystemExit(0)
        self.assertEqual(b.next_event().time, fedsim.FOREVER)
        self.assertRaises(fedsim.ClosedError, a.send, "b", 20)

    def test_an_exception_tells_the_others_why(self):
        a, b = self.pair()
        with self.assertRaises(ValueError), a:
            raise ValueError("the boiler burst")
        self.assertRaisesRegex(fedsim.FederationFailedError, '"a".*ValueError: the boiler burst', b.next_event)
        self.assertTrue(b.error.fatal)

    def test_a_lost_federate_may_count_as_resigned(self):
        a, b = self.pair(a={"lost_policy": fedsim.LostPolicy.LOST_POLICY_RESIGN})
        a.close()
        self.assertEqual(b.advance(100).time, 100)

    def test_a_lost_daemon_ends_a_wait(self):
        a, _ = self.pair()
        waiting = self.pool.submit(a.advance, 100)
        self.daemon.kill()
        self.assertRaisesRegex(fedsim.FederationFailedError, "daemon at .* was lost", waiting.result)

    def test_an_interrupted_wait_aborts(self):
        a, b = self.pair()
        self.addCleanup(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler))

        def interrupt():
            b.receive()  # the message leaves with the advance
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

        self.pool.submit(interrupt)
        a.send("b", None)
        self.assertRaises(KeyboardInterrupt, a.advance, 100)
        self.assertRaisesRegex(fedsim.FederationFailedError, "KeyboardInterrupt", b.receive)


class GatewayTest(DaemonCase):
    def test_a_packet_leaves_a_link_delay_after_it_is_put_on_the_link(self):
        listed = '[{"node": "n", "peer": "gateway:n", "address": "10.0.0.1", "delay_ns": 7}]'
        network = self.join("network", aliases=["gateway:n"], federates=1, regulating=False)
        packet = fedsim.Packet(destination="far", payload=b"x")
        with mock.patch.dict(
            os.environ, FEDSIM_RTI=self.rti, FEDSIM_FEDERATION="", FEDSIM_NAME="guest", FEDSIM_GATEWAYS=listed,
        ), fedsim.join_gateways() as guest:
            guest.advance(3)
            fedsim.gateways()["n"].send(guest, packet)
        self.assertEqual([(m.time, fedsim.read_packet(m)) for m in network.next_event().messages], [(10, packet)])

    def test_a_long_list_comes_in_a_file_and_other_channels_can_be_added(self):
        logger = self.join("logger", aliases=["gateway:n"], federates=1, regulating=False)
        other = self.join("other", regulating=False)
        other.subscribe("x")
        other.poll()
        with tempfile.NamedTemporaryFile("w") as listed:
            listed.write('[{"node": "n", "peer": "gateway:n", "address": "10.0.0.1", "delay_ns": 7}]')
            listed.flush()
            with mock.patch.dict(
                os.environ, FEDSIM_RTI=self.rti, FEDSIM_FEDERATION="", FEDSIM_NAME="g",
                FEDSIM_GATEWAYS="@" + listed.name,
            ), fedsim.join_gateways(channels={"other": 9}) as guest:
                fedsim.gateways()["n"].send(guest, fedsim.Packet())
                guest.publish("x", 9, b"")
        self.assertEqual([f.next_event().time for f in (logger, other)], [7, 9])

    def test_outside_a_run_the_error_says_what_to_do(self):
        for text, remedy in (("", "fedsim run"), ("[{}]", "JSON list"), ("@/no/such/file", "can't read")):
            with mock.patch.dict(os.environ, FEDSIM_GATEWAYS=text):
                self.assertRaisesRegex(fedsim.MalformedError, remedy, fedsim.gateways)
