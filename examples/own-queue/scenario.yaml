# Two long transfers and a short one share a link with a deep queue.
edition: 2
duration: 20s
topology:
  generator: dumbbell
  senders: 3
  bottleneck: {bandwidth: 10Mbps, delay: 10ms, queue: 500, discipline: pie}
traffic:
  - {from: s0, to: r0, size: 10MB}
  - {from: s1, to: r1, size: 10MB}
  - {from: s2, to: r2, size: 14kB, start: 1s}
