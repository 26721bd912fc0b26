edition: 2
duration: 2s
topology:
  links:
    - {from: left, to: r1, bandwidth: 10Mbps, delay: 1ms}
    - {from: r1, to: r2, bandwidth: 1Mbps, delay: 5ms, loss: 0.1}
    - {from: r2, to: r3, bandwidth: 1Mbps, delay: 5ms}
    - {from: r3, to: r4, bandwidth: 1Mbps, delay: 5ms}
    - {from: r4, to: right, bandwidth: 10Mbps, delay: 1ms}
federates:
  - {name: a, command: [loop, b/x], step: 10ms, at: left, subscribes: [b/x]}
  - {name: b, command: [loop, a/x], step: 7ms, at: right, subscribes: [a/x]}
outputs: {record: true}
