# Four training steps on 32 GPUs. One link between a leaf and a spine fails during the second.
edition: 2
topology:
  generator: leaf-spine
  leaves: 4
  spines: 8
  hosts: 8
  defaults: {bandwidth: 100Gbps, delay: 1us}
traffic:
  - {name: gradients, generator: all-reduce, size: 16MB, groups: {stride: 8}, iterations: 4, compute: 500us, protocol: roce}
failures:
  - {from: leaf0, to: spine0, down: 3ms}
routing: {reroute_delay: 1ms}
outputs: {links: true}
silence: [no-effect]    # the sweep also puts the failure after the job's end
