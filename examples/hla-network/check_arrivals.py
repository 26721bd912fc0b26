"""Checks the timestamps that the two federates were given against the captures of their links."""

import itertools
import struct
import sys
from collections.abc import Iterator
from pathlib import Path

BEST_EFFORT, RELIABLE = 0, 1
NS_PER_BYTE, DELAY_NS, END_NS = 80, 1_000_000, 3_000_000_000
results = Path(sys.argv[1])


def packets(node: str, neighbour: str, kind: int) -> Iterator[tuple[int, int]]:
    """Yields the time at which each datagram of a kind reached the link's end, and its sequence number."""
    [capture] = [path for path in results.glob("*.pcap") if node in path.name and neighbour in path.name]
    data, at = capture.read_bytes(), 24
    while at < len(data):
        seconds, nanoseconds, length, size = struct.unpack_from("<4I", data, at)
        packet, at = data[at + 16:at + 16 + length], at + 16 + length
        arrival = seconds * 10**9 + nanoseconds + size * NS_PER_BYTE + DELAY_NS
        if packet[28] == kind and arrival <= END_NS:
            yield arrival, int.from_bytes(packet[29:37], "big")


def logged(name: str) -> list[tuple[int, list[float]]]:
    rows = [line.split(",") for line in (results / name).read_text().splitlines()]
    return [(int(row[0].replace(".", "")), [float(cell) for cell in row[1:]]) for row in rows]


def require(holds: bool, what: str) -> None:
    if not holds:
        sys.exit(f"it is not true that {what}")


ranges, steers = logged("centre.csv"), logged("radar.csv")
captured = [time for time, _ in packets("desk", "city", BEST_EFFORT)]
require([time for time, _ in ranges] == captured, "each range came with its packet")
delays = [time - round((9000 - metres) / 5) * 20_000_000 for time, [metres] in ranges]

# A reliable message is delivered with its first copy, or with the last of those that were sent before it.
first: dict[int, int] = {}
for time, sequence in packets("mast", "site", RELIABLE):
    first.setdefault(sequence, time)
released = list(itertools.accumulate((first[sequence] for sequence in range(len(first))), max))
require([time for time, _ in steers] == released, "each order came with its packet")
require([number for _, [number, _] in steers] == list(range(21)), "every order came, in order")
for _, [number, gate] in steers:
    known = [metres for time, [metres] in ranges if time <= number * 100_000_000]
    require(gate == (known[-1] if known else 0), "each order has the last range, in metres again")
waits = [time - round(number) * 100_000_000 for time, [number, _] in steers]

sent = len(list(packets("mast", "site", BEST_EFFORT)))
require(len(ranges) < sent and max(waits) > 200_000_000, "both ways lost packets")
print(f"best effort: {len(ranges)} of {sent} ranges arrived, "
      f"after {min(delays) / 1e6:.1f} to {max(delays) / 1e6:.1f} ms")
print(f"reliable: all {len(steers)} orders arrived, after {min(waits) / 1e6:.1f} to {max(waits) / 1e6:.1f} ms")
