"""A stepping federate in Python. Its arguments are the daemon's address, and those that stepping.go describes."""

import sys
import time

import fedsim

STEP = fedsim.MILLISECOND
PAYLOAD = bytes(64)


def take_steps(federate: fedsim.Federate, receiver: str, steps: int, messages: int) -> int:
    received = 0
    for _ in range(steps):
        due = federate.now + STEP
        for _ in range(messages):
            federate.send(receiver, due, PAYLOAD)
        for message in federate.advance(due).messages:
            received += message.time == due and message.payload == PAYLOAD
    return received


def main() -> None:
    rank, federates, steps, messages = map(int, sys.argv[2:])
    with fedsim.join(f"f{rank}", rti=sys.argv[1], federates=federates, lookahead=STEP) as federate:
        federate.advance(STEP)
        began = time.perf_counter()
        received = take_steps(federate, f"f{(rank + 1) % federates}", steps, messages)
        print(time.perf_counter() - began, federate.now // STEP - 1, received)


main()
