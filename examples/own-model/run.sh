#!/usr/bin/env bash
# Test the model on every split, build it, and sweep its load.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
../with-fedsim.sh go test -count=1 -vet=off .
../with-fedsim.sh go build -o "$work/stations" .
"$work/stations" sweep scenario.yaml --vary parameters.stations.load=0.2,0.5,0.7 -n 2 --out "$work/sweep"
"$work/stations" report "$work/sweep"
grep -q stay_s.mean "$work/sweep/report.html"
