topology:
  generator: rail-optimized
  servers: 8
  gpus: 8                     # in each server, where they are h0 to h7, h8 to h15 and so on
  oversubscription: 1         # a rail switch's bandwidth down over that up
  defaults:                   # for the links to rail switches and spines
    bandwidth: 100Gbps
    delay: 1us
    queue: 1000               # packets
    discipline: threshold     # mark packets for DCTCP
    threshold: 100            # once more than this many wait
  internal: {bandwidth: 3600Gbps}  # for the links within a server, which take the rest from defaults

traffic:
  - generator: permutation    # each host sends to one other; or poisson, all-to-all or incast
    size: 1MB
  # - {generator: incast, receiver: h0, senders: 8, size: 100kB}

tcp:
  congestion: dctcp           # or cubic, on links whose discipline is drop-tail
  min_rto: 5ms                # Linux's 200ms would be thousands of round trips here
  handshake: false            # connections are already open
