# Two flows share a link that sends a packet each millisecond. The second is Vegas's rival.
edition: 2
topology:
  generator: dumbbell
  senders: 2
  access: {bandwidth: 1Gbps, delay: 1ms}
  bottleneck: {bandwidth: 12Mbps, delay: 18ms, queue: 100}
traffic:
  - {from: s0, to: r0, size: 10MB, congestion: vegas}
  - {from: s1, to: r1, size: 10MB, congestion: cubic}
parameters:
  vegas: {queued: 4}
