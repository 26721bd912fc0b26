# A flow with ten bursts, and a transfer, cross a fabric with four spines.
edition: 2
topology: {generator: leaf-spine, leaves: 2, spines: 4, hosts: 2, defaults: {bandwidth: 1Gbps, delay: 5us}}
routing: {balance: flowlet}
traffic:
  - {from: h0, to: h2, protocol: udp, rate: 80Mbps, datagram_size: 1000, size: 100kB, on: 1ms, off: 1ms}
  - {from: h1, to: h3, size: 1MB}
