# A controller brakes a cart through a lossy network. With too much delay, the loop goes unstable.
edition: 2
duration: 1s
topology:
  links:
    - [cart, factory, 100Mbps, 20us]
    - {from: factory, to: office, bandwidth: 100Mbps, delay: 10ms, loss: 1%}
    - [office, desk, 100Mbps, 20us]
federates:
  - {name: plant, at: cart, fmu: plant.fmu, step: 250us, start: {a: 1, k: 1}, inputs: {u: controller/u}}
  - {name: controller, at: desk, command: [python3, brake.py], step: 250us, env: {GAIN: 50}, subscribes: [plant/x]}
outputs: {record: true}
