"""Follows the radar's track, and tells it where to look. Of the HLA it knows only the names of two classes."""

import os

import fedsim

with fedsim.join() as federate, open(os.path.join(os.environ["FEDSIM_RESULTS"], "centre.csv"), "w") as log:
    metres = 0.0
    for number, step in enumerate(federate.steps()):
        for message in step.messages:
            if message.topic.endswith("/Range"):
                metres = message.value
                print(f"{message.time / fedsim.SECOND:.9f},{metres}", file=log)
        if step.time <= 2 * fedsim.SECOND:
            federate.publish("HLAinteractionRoot.Steer/Number", step.time, value=number)
            federate.publish("HLAinteractionRoot.Steer/Gate", step.time, value=metres / 1000, unit="km")
