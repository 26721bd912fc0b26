import os
import shutil
import socket
import subprocess
from pathlib import Path
from unittest import mock

import fedsim
from daemon_case import DaemonCase, seen
from fedsim.connection import Connection


class CredentialsTest(DaemonCase):
    def setUp(self):
        super().setUp()
        self.tls, self.lab, self.bare = (Path(self.folder, name) for name in ("tls", "lab", "bare"))
        self.token = self.tls / "token"
        self.fedsim("certs", self.tls, "--client", self.lab, "--federation", "lab")
        self.bare.mkdir()
        shutil.copy(self.tls / "ca.pem", self.bare)

    def fedsim(self, *args):
        subprocess.run([os.environ["FEDSIM"], *args], check=True, stdout=subprocess.DEVNULL)

    def guard(self, address="127.0.0.1:0"):
        _, self.rti = self.start_daemon(address, "--tls", self.tls, "--token-file", self.token)

    def assert_refused(self, reason, **credentials):
        options = {"rti": self.rti, "credentials": fedsim.Credentials(**credentials)}
        for call in (fedsim.join, fedsim.status, fedsim.create_federation, fedsim.destroy_federation):
            with self.subTest(call.__name__), self.assertRaisesRegex(fedsim.DeniedError, reason):
                call("default", **options)

    def test_a_certificate_and_a_token_meet(self):
        for address in ("127.0.0.1:0", f"unix:{self.folder}/guarded", *(["[::1]:0"] if has_ipv6() else [])):
            self.guard(address)
            with self.subTest(address), mock.patch.dict(
                    os.environ, FEDSIM_TLS=str(self.bare), FEDSIM_TOKEN=self.token.read_text()):
                a, b = self.pair(
                    {"lookahead": 10, "federation": "lab", "credentials": fedsim.Credentials(tls=self.lab, token="")},
                    {"lookahead": 10, "federation": "lab"})
                a.send("b", 10, b"secret")
                a.resign()
                self.assertEqual(seen(b.next_event()), (10, [(10, b"secret")]))

    def test_an_authority_need_not_be_a_root(self):
        def issue(name, issuer, *extensions):
            signer = ["-CA", f"{issuer}.pem", "-CAkey", f"{issuer}.key"] if issuer else []
            subprocess.run([
                "openssl", "req", "-config", os.devnull, "-x509", "-newkey", "ec", "-pkeyopt", "group:P-256", "-noenc",
                "-subj", f"/CN={name}", "-out", f"{name}.pem", "-keyout", f"{name}.key", *signer,
                *(f"-addext={extension}" for extension in extensions)], cwd=self.tls, check=True, capture_output=True)

        issue("root", None, "basicConstraints=critical,CA:true")
        issue("ca", "root", "basicConstraints=critical,CA:true")
        issue("rti", "ca", "subjectAltName=IP:127.0.0.1", "extendedKeyUsage=serverAuth")
        issue("client", "ca", "subjectAltName=URI:fedsim://client", "extendedKeyUsage=clientAuth")
        self.guard()
        credentials = fedsim.Credentials(tls=self.tls, token_file=self.token)
        self.assertEqual(self.join("a", federates=1, credentials=credentials).advance(5).time, 5)

    def test_refusals_come_at_once(self):
        self.assert_refused("does not speak TLS", tls=self.tls)
        self.guard()
        other = Path(self.folder, "other")
        self.fedsim("certs", other)
        self.assert_refused("takes only TLS")
        self.assert_refused("needs a client certificate .* or a token", tls=self.bare)
        self.assert_refused("token is wrong", tls=self.bare, token_file=other / "token")
        self.assert_refused("certificate is not valid", tls=other)
        self.assert_refused('for federation "lab" can.t', tls=self.lab)

    def test_a_certificate_for_another_host(self):
        try:
            socket.create_server(("127.0.0.2", 0)).close()
        except OSError:
            self.skipTest("loopback has only one IPv4 address")
        self.guard("127.0.0.2:0")
        self.assert_refused("not valid for '127.0.0.2'", tls=self.tls)

    def test_a_token_needs_tls_beyond_loopback(self):
        credentials = fedsim.Credentials(token_file=self.token)
        _, rti = self.start_daemon("127.0.0.1:0", "--token-file", self.token)
        self.assertEqual(len(fedsim.status(rti=rti, credentials=credentials).federations), 0)
        with mock.patch("grpc.insecure_channel") as connect:
            for address in ("head.invalid:7411", "192.0.2.1:7411", "[2001:db8::1]:7411"):
                with self.assertRaisesRegex(fedsim.DeniedError, "in clear"):
                    Connection(address, credentials)
            connect.assert_not_called()
            Connection("head.invalid:7411", fedsim.Credentials(token_file=self.token, insecure=True))
            connect.assert_called_once()

    def test_a_token_file_saved_by_windows(self):
        self.guard()
        token = self.token.read_text().strip()
        for encoding in ("utf-8", "utf-16-le", "utf-16-be"):
            self.token.write_bytes(f"\ufeff{token}\r\n".encode(encoding))
            credentials = fedsim.Credentials(tls=self.bare, token_file=self.token)
            self.assertEqual(len(fedsim.status(rti=self.rti, credentials=credentials).federations), 0)

    def test_bad_files(self):
        (self.lab / "client.key").chmod(0o644)
        (self.bare / "ca.pem").write_text("notes")
        for reason, options in {
            "chmod 600": {"tls": self.lab}, "PEM": {"tls": self.bare}, "No such file": {"tls": self.folder},
            "one word": {"token": "two words that are long enough"},
            "looks like a token": {"token_file": self.token.read_text().strip()},
        }.items():
            with self.subTest(reason), self.assertRaisesRegex(fedsim.DeniedError, reason):
                fedsim.Credentials(**options)


def has_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        return False
    return True
