#!/usr/bin/env bash
# Test the congestion control on every split, build it, and set it against itself and CUBIC.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
../with-fedsim.sh go test -count=1 -vet=off .
../with-fedsim.sh go build -o "$work/vegas" .
"$work/vegas" sweep scenario.yaml --vary traffic.1.congestion=vegas,cubic -n 3 --out "$work/sweep"
"$work/vegas" report "$work/sweep"
grep -q queueing_s.p50 "$work/sweep/report.html"
