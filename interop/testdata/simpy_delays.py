"""Puts the example's Host behind delays that are not whole nanoseconds, and prints when the echoes come."""

from collections.abc import Generator

import simpy

import fedsim
from host import Host


def ping(host: Host) -> Generator[simpy.Event, fedsim.Packet, None]:
    for delay in (1000.4, 0.25 * fedsim.SECOND, 0.001, 0.1 * 3 * fedsim.SECOND):
        start = host.env.now
        yield host.env.timeout(delay)
        sent = host.env.now
        host.send("192.168.1.1", b"")
        yield host.inbox.get()
        print(sent - start, host.env.now - sent, file=log)
    yield host.env.timeout(float("inf"))


with fedsim.join_gateways() as federate, open(fedsim.results_folder() / "times", "w", encoding="utf-8") as log:
    site = Host(federate)
    site.env.process(ping(site))
    site.run()
