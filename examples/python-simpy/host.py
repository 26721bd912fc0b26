"""Puts a SimPy environment on the federation's clock, at one node of the network."""

import simpy
from simpy.events import NORMAL

import fedsim


class Environment(simpy.Environment):  # type: ignore[misc]  # SimPy 3 has no types
    """Rounds each delay to whole nanoseconds, which are all that the federation's clock has."""

    def schedule(self, event: simpy.Event, priority: int = NORMAL, delay: float = 0) -> None:
        whole = round(min(delay, fedsim.FOREVER))
        # Never down to 0, or a loop of tiny delays would not end.
        super().schedule(event, priority, max(whole, 1) if delay > 0 else whole)


class Host:
    """SimPy's time is in whole nanoseconds. Packets that arrive are put in `inbox`."""

    def __init__(self, federate: fedsim.Federate) -> None:
        (self._gateway,) = fedsim.gateways().values()
        self._federate = federate
        self.env = Environment(federate.now)
        self.inbox = simpy.Store(self.env)

    def send(self, destination: str, payload: bytes) -> None:
        """Sends a UDP datagram to a node or an address."""
        self._gateway.send(self._federate, fedsim.Packet(destination=destination, payload=payload))

    def run(self) -> None:
        """Takes the place of `env.run`: each instant runs only once no earlier packet can arrive."""
        env, end = self.env, fedsim.end_time()
        while (grant := self._federate.next_event(int(min(env.peek(), end)))).time < end:
            for message in grant.messages:
                arrival = env.timeout(message.time - env.now, fedsim.read_packet(message))
                arrival.callbacks.append(lambda event: self.inbox.put(event.value))
            while env.peek() <= grant.time:
                env.step()
