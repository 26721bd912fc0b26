"""A load of constant power, which rises through the run: the lower the voltage, the more current it draws."""

import os

import fedsim

PEAK = float(os.environ["PEAK_KW"])

with fedsim.join() as federate:
    voltage = federate.input("feeder/voltage", default=0.4, unit="kV")
    current = federate.output("current", unit="A")
    sent = 0.0
    for step in federate.steps():
        power = PEAK * step.time / fedsim.end_time()
        for last in federate.iterate(step.time):
            if abs((solved := power / voltage.value) - sent) > 1e-6:
                current.set(sent := solved)
        print(f"{power:2.0f} kW: {voltage.value * 1000:.3f} V after round {last.number}")
    federate.report("voltage", voltage.value, unit="kV")
