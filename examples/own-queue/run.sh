#!/usr/bin/env bash
# Test the code on every split, build it, and sweep PIE's target.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
../with-fedsim.sh go test -count=1 -vet=off .
../with-fedsim.sh go build -o "$work/queues" .
"$work/queues" sweep scenario.yaml --vary parameters.pie.target=5ms,15ms,50ms --out "$work/sweep"
