# A worm starts on 100 hosts, and scans all 101,600.
edition: 2
duration: 10min
topology: {generator: campus-ring, campuses: 200, ring_delay: 20ms, chords: true, chord_delay: 20ms}
applications:
  - application: worm
    hosts: 100
    peers: all
    protocol: udp
    parameters: {interval: 1min}
