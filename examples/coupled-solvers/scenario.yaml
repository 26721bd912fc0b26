# A feeder and its load each solve half of a circuit, and iterate until they agree.
edition: 2
duration: 4s
federates:
  - {name: feeder, command: [python3, feeder.py], step: 1s, iterate: true, publishes: [feeder/voltage], subscribes: [load/current]}
  - {name: load, command: [python3, load.py], step: 1s, iterate: true, publishes: [load/current], subscribes: [feeder/voltage], env: {PEAK_KW: 60}}
outputs: {record: true}
