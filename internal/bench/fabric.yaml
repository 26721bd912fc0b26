# A k=8 fat-tree of 128 hosts with the links of a modern data centre. Each host sends one flow and receives one.
# For 8,192 hosts: --set topology.k=32 --set traffic.0.size=1MB
# It names no edition, so that the first release can run it too.
duration: 20ms
topology:
  generator: fat-tree
  k: 8
  defaults: {bandwidth: 100Gbps, delay: 1us, queue: 1000}
routing: {multipath: true}
traffic:
  - {generator: permutation, size: 50MB}
tcp: {congestion: newreno, mss: 4000, receive_window: 64}
