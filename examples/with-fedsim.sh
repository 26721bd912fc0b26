#!/usr/bin/env bash
# Runs a command, such as `go build`, in an example that is a module of its own, with this tree as its fedsim.
# A workspace takes the versions of all else from fedsim's go.mod, so the example needs no go.sum that could go stale.
set -euo pipefail
workspace=$(mktemp -d)
trap 'rm -rf "$workspace"' EXIT
export GOWORK=$workspace/go.work
go work init "$PWD" "$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)"
"$@"
