# A radar that was written for the HLA reports to a centre in Python, over a link that bursts of other traffic overload.
edition: 2
duration: 3s
topology:
  links:
    - [mast, site, 100Mbps, 1ms]
    - [camera, site, 100Mbps, 1ms]
    - {from: site, to: city, bandwidth: 2Mbps, delay: 10ms, queue: 10}
    - [city, desk, 100Mbps, 1ms]
    - [city, archive, 100Mbps, 1ms]
traffic:
  - {from: camera, to: archive, protocol: udp, rate: 3Mbps, start: 500ms, duration: 1s}
  - {from: archive, to: camera, protocol: udp, rate: 3Mbps, start: 1s, duration: 1s}
federates:
  - {name: radar, at: mast, hla: true, command: [go, run, ./radar]}
  - {name: centre, at: desk, command: [python3, centre.py], step: 100ms, subscribes: ["HLAobjectRoot.Track/*"]}
outputs:
  record: true
  pcap: [{from: mast, to: site}, {from: city, to: desk}]
