version: "2"

run:
  tests: true
  allow-serial-runners: true
  build-tags:
    - interop

linters:
  default: standard
  enable:
    - copyloopvar
    - depguard
    - errorlint
    - misspell
    - nolintlint
    - revive
    - unconvert
    - usestdlibvars
  settings:
    depguard:
      # The import order. Test files are exempt: nothing imports them, and a test of a low package
      # is at its best when it starts from a real scenario or ends in a real run.
      rules:
        # Each of study, run, watch, output, plan and input imports only those after it in this list.
        run:
          files: ["${base-path}/internal/run/**", "!$test"]
          deny:
            - &study {pkg: github.com/fedsim-rti/fedsim/internal/study, desc: it is higher in the import order}
        watch:
          files: ["${base-path}/internal/watch/**", "!$test"]
          deny:
            - *study
            - &run {pkg: github.com/fedsim-rti/fedsim/internal/run, desc: it is higher in the import order}
        output:
          files: ["${base-path}/internal/output/**", "!$test"]
          deny:
            - *study
            - *run
            - &watch {pkg: github.com/fedsim-rti/fedsim/internal/watch, desc: it is higher in the import order}
        plan:
          files: ["${base-path}/internal/plan/**", "!$test"]
          deny:
            - *study
            - *run
            - *watch
            - &output {pkg: github.com/fedsim-rti/fedsim/internal/output, desc: it is higher in the import order}
        input:
          files: ["${base-path}/internal/input/**", "!$test"]
          deny:
            - *study
            - *run
            - *watch
            - *output
            - &plan {pkg: github.com/fedsim-rti/fedsim/internal/plan, desc: it is higher in the import order}
        # All else lies below the six, and knows nothing of scenarios: the public packages, federation,
        # link, and whatever is added. Only the commands and the benchmarks lie above.
        below-scenarios:
          files:
            - $all
            - "!$test"
            - "!${base-path}/cmd/**"
            - "!${base-path}/internal/{bench,study,run,watch,output,plan,input}/**"
            - "!${base-path}/internal/extension/{parameters,registry}.go" # for units and spelling, which import nothing of ours
          deny:
            - *study
            - *run
            - *watch
            - *output
            - *plan
            - {pkg: github.com/fedsim-rti/fedsim/internal/input, desc: it is higher in the import order}
        # These two rules also cover what rti and netsim are built from, or an import could go round them.
        rti-without-networks:
          files: ["${base-path}/{rti,proto,internal/federation,internal/link}/**", "!$test"]
          deny:
            - {pkg: github.com/fedsim-rti/fedsim/federate, desc: the RTI serves any model}
            - {pkg: github.com/fedsim-rti/fedsim/internal/model/route, desc: the RTI serves any model}
        netsim-without-grpc:
          files: ["${base-path}/{federate/netsim,federate/sim,federate/pager,internal/model}/**", "!$test"]
          deny:
            - {pkg: google.golang.org/grpc, desc: a model runs without an RTI}
            - {pkg: github.com/fedsim-rti/fedsim/federate$, desc: a model runs without an RTI}
            - {pkg: github.com/fedsim-rti/fedsim/proto, desc: a model runs without an RTI}
            - {pkg: github.com/fedsim-rti/fedsim/rti, desc: a model runs without an RTI}
            - {pkg: github.com/fedsim-rti/fedsim/internal/federation, desc: a model runs without an RTI}
            - {pkg: github.com/fedsim-rti/fedsim/internal/link, desc: a model runs without an RTI}
    errcheck:
      # A failed write to a terminal has nowhere to be reported.
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      rules:
        - name: exported
          arguments: [disableStutteringCheck]
        - name: package-comments

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
