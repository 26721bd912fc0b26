"""One member of a federation."""

from __future__ import annotations

import warnings
import weakref
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain
from types import TracebackType
from typing import Any

from .capabilities import check_daemon
from .clock import FOREVER, nanoseconds
from .entry import Entry
from .errors import ClosedError, Error
from .figures import Figures
from .inputs import Input, Inputs, declare
from .message import Action, Grant, Message, Outlook, Parcel, Round, encode_channels, encode_message, encode_names
from .outbox import Outbox
from .outputs import Output
from .requests import QUERY, advance_request, check_reply, parcel_pieces, retime_request, stamp
from .session import Session
from .steps import POLL, Steps
from .v1 import rti_pb2, time_pb2 as pb
from .value import encode_value

_MOST_ROUNDS = (1 << 32) - 1
_STOP_AT_MESSAGES = (pb.ADVANCE_KIND_NEXT_EVENT, pb.ADVANCE_KIND_NEXT_EVENT_AVAILABLE, pb.ADVANCE_KIND_WINDOW)


class Federate:
    """What `join` returns. Its calls block. Any thread may send, flush or leave; let one thread make the others.

    Sends wait for the next call that talks to the RTI. If one is refused, that call raises an error whose
    `refused` is the message, and does nothing else. The other sends are kept, so the call can be made again.

    A `with` block resigns at its end, or aborts if an exception ends it.
    """

    def __init__(self, session: Session, name: str, joined: rti_pb2.Joined, entry: Entry = Entry()) -> None:
        self.name = name
        self.now = joined.time_ns
        """The federate's clock."""
        self.federates = list(joined.federates)
        """Those that were in the federation when this one joined, itself included."""
        self.time_management = joined.time_management
        self.time_management_reason = joined.reason
        self.daemon_capabilities = frozenset(joined.capabilities)
        """What the daemon can do beyond the first release."""
        self.subscribed_from = 0
        """If positive, its latest subscription that came too late for some messages is complete from this time on."""
        self.tally = pb.Tally()
        """What has become of its messages to named federates, as of its last `query` or its `resign`."""
        self._entry = entry
        self._lookahead: int | None = None  # the least of any channel, while it regulates and is constrained
        self._next_step: int | None = None  # while `steps` waits for it, or once a checkpoint has said so
        self._step_rounds: dict[int, Round | None] = {}  # what `steps` has just had, by its time
        self._session = session
        self._figures = Figures(name)
        self._inputs = Inputs(name)
        self._outbox = Outbox(session)
        self._steps = Steps(session, self._outbox)
        weakref.finalize(self, self._outbox.report)  # which also runs when the program exits

    def __enter__(self) -> Federate:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        try:
            if error is not None and not (isinstance(error, SystemExit) and error.code in (None, 0)):
                self.abort(f"{type(error).__name__}: {error}")
            elif not isinstance(self.error, ClosedError):
                self.resign()
        finally:
            self.close()

    @property
    def error(self) -> Error | None:
        """Why the federate can do no more, or None. One that computes for long between calls can watch it."""
        return self._session.ending

    def send(self, to: str, time: int | None, payload: bytes = b"", *, value: Any = None, unit: str = "") -> None:
        """Sends a payload or a typed value to one federate. Here and below, a time of None means receive order."""
        if value is None and not unit:
            self._send(stamp(pb.Message(to=to, payload=payload), time), len(payload or b""))
        else:
            self._send_value(stamp(pb.Message(to=to, payload=payload), time), value, unit)

    def publish(self, topic: str, time: int | None, payload: bytes = b"", *, value: Any = None, unit: str = "") -> None:
        """Sends to the subscribers of a topic."""
        if value is None and not unit:
            self._send(stamp(pb.Message(topic=topic, payload=payload), time), len(payload or b""))
        else:
            self._send_value(stamp(pb.Message(topic=topic, payload=payload), time), value, unit)

    def output(self, name: str, unit: str = "") -> Output:
        """Returns an output that publishes values on the topic FEDERATE/NAME."""
        return Output(f"{self.name}/{name}", unit, self._send_value)

    def input(self, topic: str, default: Any = None, unit: str = "", kind: type | None = None) -> Input:
        """Subscribes to a topic, and holds its last value, also across a checkpoint.

        Values arrive in the unit, unless that or theirs is empty. They arrive in the kind, such as float, which is by
        default that of `default`, unless that is None or an int. One that can't be converted ends the federate.
        """
        declared = declare(topic, default, unit, kind)
        if topic not in self._inputs.by_topic:
            self._subscribe(pb.Step(inputs=[declared], advance=POLL), "values")
        return self._inputs.open(declared, default)

    def register(self, topic: str, name: str, time: int | None, attributes: Mapping[str, bytes]) -> None:
        """Creates an object. The topic's subscribers discover it, late ones with its current values."""
        self._change(Action.REGISTER, topic, name, time, attributes)

    def update(self, topic: str, name: str, time: int | None, attributes: Mapping[str, bytes]) -> None:
        """Sets some attributes of an object. The times of one object's changes must not decrease."""
        self._change(Action.UPDATE, topic, name, time, attributes)

    def remove(self, topic: str, name: str, time: int | None) -> None:
        """Removes an object."""
        self._change(Action.REMOVE, topic, name, time, {})

    def send_message(self, message: Message) -> None:
        """Sends any message, such as one from an alias. It blocks only while a receiver has fallen far behind."""
        if message.value is None:
            self._send(encode_message(message), len(message.payload), len(message.attributes))
        else:
            self._send_value(encode_message(replace(message, value=None, unit="")), message.value, message.unit)

    def flush(self) -> None:
        """Sends what is queued without waiting for the next advance, or for the end of another thread's."""
        self._steps.flush()

    def subscribe(self, *topics: str) -> None:
        """Asks for the messages and objects of topics, for every time that has not been granted yet."""
        self._subscribe(pb.Step(subscribe=topics, advance=POLL))

    def unsubscribe(self, *topics: str) -> None:
        """The reverse of `subscribe`. An input on one of the topics gets no more values."""
        self._step(pb.Step(unsubscribe=topics, advance=POLL))
        self._inputs.end(topics)

    def subscribe_matching(self, *patterns: str) -> None:
        """Subscribes to every topic that matches a pattern, in which * stands for any text, as in "plant/*"."""
        self._subscribe(pb.Step(subscribe_matching=patterns, advance=POLL), "patterns")

    def unsubscribe_matching(self, *patterns: str) -> None:
        """Ends the subscriptions to exactly these patterns."""
        self._step(pb.Step(unsubscribe_matching=patterns, advance=POLL))

    def advance(self, time: int) -> Grant:
        """The HLA's time advance request: waits until nothing more can arrive for the time or before."""
        return self._advance_to(pb.ADVANCE_KIND_TIME, time)

    def advance_available(self, time: int) -> Grant:
        """Like `advance`, but more messages for the time may follow, and with zero lookahead may be sent."""
        return self._advance_to(pb.ADVANCE_KIND_TIME_AVAILABLE, time)

    def next_event(self, time: int = FOREVER) -> Grant:
        """The HLA's next event request: `advance` to the time, or to the earliest message if that comes sooner."""
        return self._advance_to(pb.ADVANCE_KIND_NEXT_EVENT, time)

    def next_event_available(self, time: int = FOREVER) -> Grant:
        """Is to `next_event` as `advance_available` is to `advance`."""
        return self._advance_to(pb.ADVANCE_KIND_NEXT_EVENT_AVAILABLE, time)

    def window(self, next_event: int) -> Grant:
        """For a simulator with its own event list: waits until its next event, or an earlier message, is safe.

        It may then run everything before the grant's `until`.
        """
        return self._advance_to(pb.ADVANCE_KIND_WINDOW, next_event)

    def steps(self, step: int | None = None) -> Iterator[Grant]:
        """Advances to each multiple of the step in turn, up to and including the end of the scenario.

        The step is by default that of its entry. After a checkpoint it goes on where it was. At each step it has all
        that senders with lookahead have for that time. With no lookahead of its own, it may still answer for that time.
        """
        step = self._entry.step_ns if step is None else nanoseconds(step)
        if step <= 0:
            raise ValueError(f'federate "{self.name}" has no step: give its entry one, or pass one to steps()')
        time = -(-self.now // step) * step if self._next_step is None else self._next_step
        end = self._entry.end_ns
        while time <= (end or FOREVER - 1):
            self._next_step = time
            if self._lookahead != 0:
                grant = self.advance(time)
            else:
                # After a checkpoint, this may stand for any round of `iterate`.
                current = self._step_rounds[time] = self.next_round(time, max_rounds=_MOST_ROUNDS)
                grant = Grant(time, current.messages if current else [], time)
            self._next_step = None
            yield grant
            self._step_rounds.clear()
            time += step
        if self.now < end:  # so that it is in a checkpoint at the end, from which a longer run can go on
            self._next_step = time
            self.advance(end)
            self._next_step = None

    def iterate(self, time: int, max_rounds: int = 100) -> Iterator[Round]:
        """Advances to the time, and repeats that instant together with the federates that it is coupled to.

        Each round brings what was sent in the one before, and with zero lookahead it may answer for the same time.
        The loop ends after a round in which nobody has sent for that time, so send only what has really changed.
        If that takes more than `max_rounds`, the federation fails with NotConvergedError. To leave early, break.

        Within `steps`, the first round is the one that the step has had.
        """
        had = self._step_rounds
        current = had.pop(time) if time in had and time == self.now else self.next_round(time, False, max_rounds)
        while current:
            yield current
            current = self.next_round(time, current.converged, max_rounds)

    def next_round(self, time: int, converged: bool = False, max_rounds: int = 100) -> Round | None:
        """One request of `iterate`. It returns None once all have converged, and no message for the time waits.

        With zero lookahead, a single round can also stand in for an advance: the federate then has all that senders
        with lookahead have for the time, and may still answer for it.
        """
        if "iteration" not in self.daemon_capabilities:
            check_daemon(self.name, ["iteration"], ())
        if max_rounds < 1:
            raise ValueError(f"max_rounds must be at least 1, not {max_rounds}")
        self._step_rounds.clear()
        request = advance_request(pb.ADVANCE_KIND_ITERATE, nanoseconds(time))
        advance = request.step.advance
        advance.converged = bool(converged) and not self._holds_timed()
        advance.max_rounds = min(max_rounds, _MOST_ROUNDS)
        grant, messages = self._steps.step(request, True)
        self.now = grant.time_ns
        if grant.converged:
            self._session.delivered[:0] = messages  # any in receive order go with the next grant
            return None
        self._inputs.update(messages)
        return Round(grant.round, messages)

    def poll(self) -> list[Message]:
        """Returns the receive-order messages that have arrived, without waiting for any."""
        return self._grant(advance_request(pb.ADVANCE_KIND_POLL)).messages

    def receive(self) -> list[Message]:
        """Like `poll`, but waits for at least one."""
        self.flush()
        kind = pb.ADVANCE_KIND_POLL if self._session.delivered else pb.ADVANCE_KIND_RECEIVE
        return self._grant(advance_request(kind)).messages

    def finish(self) -> pb.Statistics:
        """Says that it will send and receive nothing more. It can still synchronize and exchange parcels."""
        return self._step(pb.Step(advance=pb.Advance(kind=pb.ADVANCE_KIND_FINISH))).statistics

    def query(self) -> Outlook:
        """Asks how far it could go. Like the `set_` methods, this stops every endpoint for a moment."""
        grant = self._step(pb.Step(advance=QUERY))
        self.tally = grant.tally
        return Outlook(grant.galt, grant.lits, grant.statistics)

    def set_lookahead(self, lookahead: int) -> None:
        """Changes the lookahead of all its channels. A larger one acts at once; a smaller one withdraws no promise."""
        self._step(retime_request(pb.Retime(lookahead_ns=nanoseconds(lookahead))).step)
        self._lookahead = None if self._lookahead is None else lookahead

    def set_channels(self, channels: Mapping[str, int]) -> Grant:
        """Changes or adds channels, if it declared some when it joined. A new one may move the clock."""
        return self._grant(retime_request(pb.Retime(channels=encode_channels(channels))))

    def set_regulating(self, regulating: bool) -> Grant:
        """One that starts to regulate is granted a time that puts none of its sends in anyone's past."""
        return self._grant(retime_request(pb.Retime(regulating=regulating)))

    def set_constrained(self, constrained: bool) -> Grant:
        """One that becomes constrained waits until GALT reaches its clock."""
        return self._grant(retime_request(pb.Retime(constrained=constrained)))

    def synchronize(self, label: str, federates: Iterable[str] = ()) -> None:
        """Waits, in wall time, for federates to reach this label: those that any names, or all if one names none."""
        self.flush()
        request = rti_pb2.Synchronize(label=label, federates=encode_names(federates))
        with self._steps.turn():
            check_reply(self._session.call(rti_pb2.SessionRequest(synchronize=request)))

    def progress(self, time: int, work: int) -> None:
        """Tells the daemon how far this federate is, for its status. Work is in any unit."""
        self._session.tell(rti_pb2.SessionRequest(progress=rti_pb2.Progress(time_ns=nanoseconds(time), work=work)))

    def report(self, name: str, value: float, unit: str = "") -> None:
        """Gives the run a named figure for its summary.json, in place of any earlier one of that name."""
        check_daemon(self.name, ["figures"], self.daemon_capabilities)
        self._session.tell(self._figures.request(name, value, unit))

    def post(self, to: str, data: bytes) -> None:
        """Sends bulk data of any size, such as results, outside simulated time."""
        pieces = parcel_pieces(to, data)
        first = next(pieces)  # outside the turn, where a TypeError does no harm
        with self._steps.turn():
            for piece in chain([first], pieces):
                # Only a refusal answers a piece, so the poll's grant says that there was none.
                reply = self._session.call(piece, advance_request(pb.ADVANCE_KIND_POLL))
                if reply.HasField("error"):
                    self._session.call()
                    check_reply(reply)

    def collect(self) -> Parcel:
        """Waits for the next whole parcel."""
        return self._session.collect()

    def request_save(self, stop: bool = False) -> None:
        """Asks for a checkpoint, and returns at once. With `stop`, its keeper then ends the federation."""
        self._session.tell(rti_pb2.SessionRequest(save=rti_pb2.Save(stop=stop)))

    def resign(self) -> None:
        """Leaves the federation. What it has sent will be delivered; a refused send is raised once it has left."""
        resigned, refusals = self._steps.resign()
        self.tally = resigned.tally
        self.close()
        if refusals:
            first, *first.others = refusals
            if first.others:
                first.args = (f"{first} (and {len(first.others)} more of its sends were refused)",)
            raise first

    def abort(self, reason: str) -> None:
        """Gives up. If that fails the federation, all are told the reason."""
        self._session.abort(reason)
        self._outbox.report()

    def close(self) -> None:
        """Frees everything. Unless the federate has resigned, it counts as lost, and warns of any sends left over."""
        self._session.close()
        self._outbox.report()

    def _change(self, action: Action, topic: str, name: str, time: int | None, values: Mapping[str, bytes]) -> None:
        self.send_message(Message(
            action=action, topic=topic, object=name, time=time or 0, receive_order=time is None, attributes=values))

    def _subscribe(self, step: pb.Step, *needs: str) -> None:
        check_daemon(self.name, needs, self.daemon_capabilities, fatal=False)
        if start := self._step(step).subscribed_from_ns:
            self.subscribed_from = start
            warnings.warn(f"federate {self.name!r} subscribed when it was far behind the others, and misses the "
                          f"messages for times before {start} ns: subscribe sooner", RuntimeWarning, 3)

    def _send_value(self, message: pb.Message, value: Any, unit: str) -> None:
        if "values" not in self.daemon_capabilities:
            check_daemon(self.name, ["values"], (), fatal=False)
        wire = message.value
        if type(value) is float:  # the usual kind is spared a call
            wire.number, wire.unit = value, unit
        else:
            encode_value(wire, value, unit)
        self._send(message, 0, 3)  # a value counts for as much as three attributes

    def _send(self, message: pb.Message, payload_bytes: int, attributes: int = 0) -> None:
        weight = self._outbox.weigh(message, payload_bytes, attributes)
        while not self._outbox.add(message, weight):
            self._steps.flush()  # first, so that a send that raises has not been queued

    def _step(self, step: pb.Step) -> pb.Grant:
        """Any messages that come with the grant are kept for the next `_grant`."""
        grant, _ = self._steps.step(rti_pb2.SessionRequest(step=step), False)
        self.now = grant.time_ns
        return grant

    def _grant(self, request: rti_pb2.SessionRequest) -> Grant:
        grant, messages = self._steps.step(request, True)
        self.now = grant.time_ns
        self._inputs.update(messages)
        return Grant(self.now, messages, grant.until_ns)

    def _advance_to(self, kind: pb.AdvanceKind.ValueType, time: int) -> Grant:
        if self._session.delivered and kind in _STOP_AT_MESSAGES and self._holds_timed():
            time = min(time, self.now)  # the objects that a subscription found are the next event
        return self._grant(advance_request(kind, nanoseconds(time)))

    def _holds_timed(self) -> bool:
        return not all(m.receive_order for m in self._session.delivered)
