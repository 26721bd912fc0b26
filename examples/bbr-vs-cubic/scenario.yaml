# One BBR flow and one CUBIC flow share 10 Mbit/s over a round trip of 40 ms.
edition: 2
duration: 1000s
topology:
  generator: dumbbell
  senders: 2
  defaults: {bandwidth: 1Gbps, delay: 1ms}
  bottleneck: {bandwidth: 10Mbps, delay: 18ms, queue: 50KiB} # about one bandwidth-delay product
traffic: # more than either can send in that time
  - {from: s0, to: r0, size: 2GB, congestion: bbr}
  - {from: s1, to: r1, size: 2GB, congestion: cubic}
outputs:
  fairness: {group_by: congestion, from: 600s} # a deep queue takes minutes to settle
silence: [cut-off]
