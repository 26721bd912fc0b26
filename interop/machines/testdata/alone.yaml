edition: 2
duration: 2s
federates:
  - {name: a, command: [loop, b/x], step: 10ms, lookahead: 1ms}
  # A shell stands for the programs that know nothing of signals.
  - {name: b, command: [sh, -c, "loop a/x; exit $?"], step: 7ms, lookahead: 1ms}
outputs: {record: true}
