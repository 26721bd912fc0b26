"""A source behind a resistance: the more current is drawn, the lower the voltage."""

import fedsim

SOURCE, RESISTANCE = 400.0, 0.5  # V, ohm

with fedsim.join() as federate:
    current = federate.input("load/current", default=0.0, unit="A")
    voltage = federate.output("voltage", unit="V")
    sent = 0.0
    for step in federate.steps():
        for _ in federate.iterate(step.time):
            if abs((solved := SOURCE - RESISTANCE * current.value) - sent) > 1e-6:
                voltage.set(sent := solved)
