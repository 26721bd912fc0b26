topology:
  generator: clos
  pods: 4                     # 1 makes two tiers, with no cores
  leaves: 4                   # in each pod
  hosts: 8                    # on each leaf: h0 to h127
  oversubscription: 2         # a leaf's bandwidth down over that up; or count them, with spines
  core_oversubscription: 1    # the same for a spine; or count the cores
  defaults:                   # for every link, unless access or core says otherwise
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
