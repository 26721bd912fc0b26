GO ?= go

# The binary is static. Tests build it the same way, so that all share one build of each package.
export CGO_ENABLED = 0

# Tools are pinned here, not in go.mod, so that users of the SDK don't inherit
# them. Each version has its own folder in the user's cache, shared by clones.
ifeq ($(shell uname -s),Darwin)
CACHE := $(HOME)/Library/Caches
else
CACHE := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)
endif
TOOLS ?= $(CACHE)/fedsim/tools

APIDIFF            := $(TOOLS)/apidiff/v0.0.0-20261121134650-e1094eeca1b5/apidiff
BUF                := $(TOOLS)/buf/v1.75.0/buf
PROTOC_GEN_GO      := $(TOOLS)/protoc-gen-go/v1.36.12/protoc-gen-go
PROTOC_GEN_GO_GRPC := $(TOOLS)/protoc-gen-go-grpc/v1.6.2/protoc-gen-go-grpc
GOLANGCI_LINT      := $(TOOLS)/golangci-lint/v2.15.0/golangci-lint

$(APIDIFF):            PACKAGE := golang.org/x/exp/cmd/apidiff
$(BUF):                PACKAGE := github.com/bufbuild/buf/cmd/buf
$(PROTOC_GEN_GO):      PACKAGE := google.golang.org/protobuf/cmd/protoc-gen-go
$(PROTOC_GEN_GO_GRPC): PACKAGE := google.golang.org/grpc/cmd/protoc-gen-go-grpc
$(GOLANGCI_LINT):      PACKAGE := github.com/golangci/golangci-lint/v2/cmd/golangci-lint

GENERATORS   := $(BUF) $(PROTOC_GEN_GO) $(PROTOC_GEN_GO_GRPC)
BUF_GENERATE := PATH="$(dir $(PROTOC_GEN_GO)):$(dir $(PROTOC_GEN_GO_GRPC)):$$PATH" $(BUF) generate

# Stubs from protoc 3.20 or later also import on current protobuf releases.
PYTHON_GENERATORS := protobuf-compiler protobuf-compiler-grpc mypy-protobuf
generate_python = mkdir -p $(1) && \
	protoc -I proto --python_out=$(1) --mypy_out=quiet:$(1) proto/fedsim/v1/*.proto && \
	protoc -I proto --plugin=protoc-gen-grpc="$$(command -v grpc_python_plugin)" \
		--grpc_out=$(1) --mypy_grpc_out=quiet:$(1) proto/fedsim/v1/rti.proto
FIND_GENERATED := find proto internal/link/fedpro federate/python/fedsim -name '*.pb.go' -o -name '*_pb2*.py' -o -name '*_pb2*.pyi'

# Runs a command for each release in .ci/releases, with its source from Git's history in $$release.
for_each_release = releases=$$(.ci/unpack-releases "$(CACHE)/fedsim/releases") && \
	echo "$$releases" | while read -r release; do $(1) || exit 1; done

# Debian's packages that the tests under interop/ run.
INTEROP_PACKAGES := ns2 python3 tshark libns3-dev gcc g++ pkg-config libgrpc++-dev libprotobuf-dev protobuf-compiler-grpc
INTEROP_PACKAGES += python3-grpcio python3-protobuf python3-simpy3 python3-pip python3-setuptools python3-wheel
INTEROP_PACKAGES += python3-packaging openssl
INTEROP_PACKAGES += chromium fonts-dejavu-core
INTEROP_PACKAGES += iproute2 nftables qemu-user-static slurm-wlm munge openmpi-bin systemd docker-compose

# What make dist builds, and where. VERSION comes from Git unless it is given.
PLATFORMS ?= linux-amd64 linux-arm64 darwin-amd64 darwin-arm64
DIST      ?= dist

# The linters for Python and shell are Debian's, which another python3 on PATH would not see.
LINT_PYTHON ?= /usr/bin/python3

sources = $(wildcard $(shell git ls-files --cached --others --exclude-standard -- $(1)))
PYTHON_FILES  = $(call sources,'*.py')
PYTHON_SOURCE = $(call sources,'*.py' ':!:*_pb2*.py' ':!:*/test_*.py' ':!:*_test.py' ':!:*/tests/*' ':!:*/testdata/*')
SHELL_FILES   = $(call sources,'*.sh' '*.sbatch' '.ci/*' ':!:.ci/releases')

.PHONY: profile build dist test test-race test-interop test-topologies soak fuzz bench check-predict compare-linux compare-rdma generate manual
.PHONY: tools lint lint-go lint-proto lint-python lint-shell check-generated check-tidy check-api check-protocol

build:
	$(GO) build -o bin/ ./cmd/...

dist:
	GO="$(GO)" deploy/dist.sh "$(DIST)" $(PLATFORMS)

# A build with cmd/fedsim/default.pgo compiles every package again, so these leave it out.
test test-race soak fuzz manual check-api check-predict: export GOFLAGS += -pgo=off

test:
	$(GO) test -timeout 20m ./...

test-race:
	CGO_ENABLED=1 $(GO) test -race -short -timeout 20m ./...

# Go's test cache can't see that an outside program changed, hence -count=1.
test-interop:
	.ci/install-packages $(INTEROP_PACKAGES)
	.ci/unpack-program prometheus promtool "$(TOOLS)/debian"
	PATH="$$PATH:$(TOOLS)/debian" $(GO) test -count=1 -timeout 20m -tags interop ./interop/...
	$(GO) test -C interop/kubernetes -count=1

soak:
	$(GO) test ./rti -run 'FiveHundred|FullInbox|Thousand' -args -heavy
	$(GO) test ./internal/federation/simtest -run TestSoak -timeout 0 -args -seeds=1000000
	$(GO) test ./cmd -run TestRandomScenarios -timeout 0 -args -seeds=2000

# TOPOLOGIES is a folder of files that may not be shipped here, with their counts in its SOURCES.tsv.
test-topologies:
	$(if $(TOPOLOGIES),,$(error name a folder, as in make test-topologies TOPOLOGIES=/path/to/folder))
	$(GO) test ./cmd -count=1 -run TestTopologyCollection -timeout 0 -args -topologies="$(abspath $(TOPOLOGIES))"

# Go fuzzes one target at a time. FUZZ picks some by name. Shrinking each new input would otherwise take most of the time.
FUZZ      ?= Fuzz
FUZZ_TIME ?= 30s
fuzz:
	@grep -ro --include='*_test.go' '^func Fuzz[A-Za-z0-9]*' . | grep -E -- ':func .*$(FUZZ)' | sort | while IFS=': ' read -r file _ target; do \
		echo "$$target"; $(GO) test "$$(dirname "$$file")" -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZ_TIME) -fuzzminimizetime 10x || exit 1; \
	done

# BENCH takes the flags of internal/bench, as in BENCH='-slow-repeats 1'. Peers that Debian lacks are named by
# NS3_PREFIX, UNISON_PREFIX, ROSS_PHOLD, HTSIM_DIR, OPENRTI_PREFIX and HELICS_PREFIX: see go doc ./internal/bench.
bench:
	.ci/install-packages ns2 libns3-dev g++ python3 python3-grpcio python3-protobuf $(if $(ROSS_PHOLD),openmpi-bin)
	$(GO) run ./internal/bench $(BENCH)

# Times real runs beside their predictions, and beside the prices that choose a count of federates. Needs two idle cores.
check-predict:
	$(GO) test ./cmd -count=1 -v -run TestTimed -timeout 0 -args -timed

# Rewrites what the manual generates, and the output that it quotes. The last line needs the packages of test-interop.
manual:
	$(GO) test ./internal/input/schema -run TestTheGeneratedFilesAreCurrent -update
	$(GO) test ./cmd -run 'TestCommandsPageIsCurrent|TestReadme|TestTutorial|TestGuides' -update
	$(GO) test -tags interop ./interop -run '(TestManual|TestExampleScripts)/(tutorial|gateways|federation|python-simpy|fmu-control|hla-network)' -update

# Needs root. COMPARE takes the flags of interop/linux, as in COMPARE='-save times.json'.
compare-linux: build
	.ci/install-packages python3 iproute2
	$(GO) run ./interop/linux $(COMPARE)

# HTSIM_DIR and HPCC_SIM name the peers, and COMPARE takes flags: see go doc ./internal/bench/rdma.
compare-rdma:
	$(GO) run ./internal/bench/rdma $(COMPARE)

# The profile that guides the compiler. Take it again after changing the kernel or a model.
profile:
	@dir=$$(mktemp -d) && trap 'rm -rf "$$dir"' EXIT && \
	$(GO) build -trimpath -pgo=off -o "$$dir/fedsim" ./cmd/fedsim && \
	take() { name=$$1 && shift && "$$dir/fedsim" run "$$@" -n 2 --quiet --out "$$dir/$$name" --cpuprofile "$$dir/$$name.cpu" >/dev/null; } && \
	take campuses baseline --set topology.campuses=56 && \
	take linux-tcp baseline --set topology.campuses=28 --set edition=2 --set tcp=null && \
	take fat-tree internal/bench/fat-tree.yaml --set traffic.0.start.max=40ms --set duration=43ms && \
	take fabric internal/bench/fabric.yaml --set topology.k=16 --set traffic.0.size=8MB && \
	take marking internal/bench/fabric.yaml --set tcp.congestion=dctcp --set topology.defaults.discipline=threshold \
		--set topology.defaults.threshold=20 --set outputs.links=true && \
	take uet internal/bench/fabric.yaml --set topology.k=16 --set traffic.0.size=8MB --set traffic.0.protocol=uet && \
	take roce internal/bench/fabric.yaml --set traffic.0.size=20MB --set traffic.0.protocol=roce && \
	take phold phold --set phold.neighbors=all && \
	take grpc phold --set duration=10s --via-rti && \
	cd "$$dir" && $(GO) tool pprof -proto -output "$(CURDIR)/cmd/fedsim/default.pgo" fedsim *.cpu.*

generate: $(GENERATORS)
	.ci/install-packages $(PYTHON_GENERATORS)
	$(BUF_GENERATE)
	$(call generate_python,federate/python)

tools: $(GENERATORS) $(GOLANGCI_LINT) $(APIDIFF)

lint: lint-go lint-proto lint-python lint-shell check-generated check-tidy check-api check-protocol

lint-go: $(GOLANGCI_LINT)
	$(GOLANGCI_LINT) run
	for module in examples/*/go.mod; do (cd "$${module%/*}" && ../with-fedsim.sh $(GOLANGCI_LINT) run) || exit 1; done
	@test $(words $(wildcard internal/*/.)) -le 14 || { echo "internal/ has over 14 folders: put the new one in a group" >&2; exit 1; }

lint-proto: $(BUF)
	$(BUF) lint

lint-python:
	.ci/install-packages python3-flake8 python3-mypy
	$(LINT_PYTHON) -m flake8 $(PYTHON_FILES)
	$(LINT_PYTHON) -m mypy --strict --cache-dir=/dev/null $(PYTHON_SOURCE)

lint-shell:
	.ci/install-packages shellcheck
	shellcheck $(SHELL_FILES)

# Generating into an empty folder also catches files whose .proto is gone.
check-generated: $(GENERATORS)
	.ci/install-packages $(PYTHON_GENERATORS)
	@fresh=$$(mktemp -d) && trap 'rm -rf "$$fresh"' EXIT && \
	$(BUF_GENERATE) --output "$$fresh" && \
	$(call generate_python,"$$fresh/federate/python") && \
	for file in $$({ $(FIND_GENERATED); cd "$$fresh" && $(FIND_GENERATED); } | sort -u); do \
		diff -u "$$file" "$$fresh/$$file" || { echo "$$file is out of date: run make generate" >&2; exit 1; }; \
	done

check-tidy:
	$(GO) mod tidy -diff
	$(GO) mod tidy -C interop/kubernetes -diff

check-api: $(APIDIFF)
	@$(call for_each_release,.ci/check-api "$(APIDIFF)" "$$release")

check-protocol: $(BUF)
	@$(call for_each_release,$(BUF) breaking --against "$$release")

$(GENERATORS) $(GOLANGCI_LINT) $(APIDIFF):
	GOBIN=$(@D) $(GO) install $(PACKAGE)@$(notdir $(@D))
