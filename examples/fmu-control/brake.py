"""Brakes the cart in proportion to its speed, and reports how fast the swings grow or die away."""

import json
import math
import os

import fedsim

gain = float(os.environ["GAIN"])  # N s/m
squares = [0.0, 0.0]  # of the speed, over each half of the run


def restore(state: bytes) -> None:
    squares[:] = json.loads(state)


with fedsim.join(save=lambda: json.dumps(squares).encode(), restore=restore) as federate:
    speed = federate.input("plant/x", default=0.0, unit="m/s")
    force = federate.output("u", unit="N")
    half = fedsim.end_time() // 2
    for step in federate.steps():
        force.set(-gain * speed.value)
        squares[step.time >= half] += speed.value ** 2
    federate.report("growth", math.log(squares[1] / squares[0]) / 2 / (half / fedsim.SECOND), unit="1/s")
