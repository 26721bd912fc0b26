topology:
  generator: dragonfly
  a: 4                        # routers in each group
  p: 2                        # hosts on each router
  h: 2                        # links from each router to other groups
  groups: 9                   # at most a × h + 1; the hosts are h0 to h71
  defaults:                   # for every link, unless access or global says otherwise
    bandwidth: 100Gbps
    delay: 1us
    queue: 1000               # packets
    discipline: threshold     # mark packets for DCTCP
    threshold: 100            # once more than this many wait

traffic:
  - generator: permutation    # each host sends to one other; or poisson, all-to-all or incast
    size: 1MB
  # - {generator: incast, receiver: h0, senders: 8, size: 100kB}

tcp:
  congestion: dctcp           # or cubic, on links whose discipline is drop-tail
  min_rto: 5ms                # Linux's 200ms would be thousands of round trips here
  handshake: false            # connections are already open
