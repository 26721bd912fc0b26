"""A stepping federate in Python. Its arguments are the daemon's address, and those that stepping.go describes."""

import os
import sys
import time
from collections.abc import Callable
from functools import partial

import fedsim

STEP = fedsim.MILLISECOND
PAYLOAD = bytes(64)


def take_steps(federate: fedsim.Federate, receiver: str, messages: int, steps: int) -> int:
    received = 0
    for _ in range(steps):
        due = federate.now + STEP
        for _ in range(messages):
            federate.send(receiver, due, PAYLOAD)
        for message in federate.advance(due).messages:
            received += message.time == due and message.payload == PAYLOAD
    return received


def subscribe(federate: fedsim.Federate, content: str, publisher: str, topics: int) -> Callable[[int], int]:
    """Returns what takes the steps under Stepper.Publishing."""
    outputs = [federate.output(str(i), "kW") for i in range(topics)]
    theirs = [f"{publisher}/{i}" for i in range(topics)]
    federate.subscribe(*theirs)
    inputs = [federate.input(topic, 0.0, "W") for topic in theirs if content == "converted"]
    payload = bytes(8)

    def step(due: int) -> int:
        if content == "payloads":
            for output in outputs:
                federate.publish(output.topic, due, payload)
            return sum(m.time == due and m.payload == payload for m in federate.advance(due).messages)
        for output in outputs:
            output.set(1.5, due)
        messages = federate.advance(due).messages
        if content == "values":
            return sum(m.time == due and m.value == 1.5 for m in messages)
        return sum(x.time == due and x.value == 1500 for x in inputs)

    return lambda steps: sum(step(federate.now + STEP) for _ in range(steps))


def main() -> None:
    rank, federates, steps, messages = map(int, sys.argv[2:])
    with fedsim.join(f"f{rank}", rti=sys.argv[1], federates=federates, lookahead=STEP) as federate:
        other, content = f"f{(rank + 1) % federates}", os.environ.get("BENCH_CONTENT")
        take: Callable[[int], int] = partial(take_steps, federate, other, messages)
        if content:
            take = subscribe(federate, content, other, messages)
        federate.advance(STEP)
        began = time.perf_counter()
        received = take(steps)
        print(time.perf_counter() - began, federate.now // STEP - 1, received)


main()
