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
# Against CUBIC, Vegas all but waits for its turn: an even share would have both end together.
"$work/vegas" run scenario.yaml --quiet --out "$work/rivals"
awk -F, 'NR == 2 { vegas = $6 } NR == 3 { cubic = $6 }
	END { print "Vegas took " vegas " s, and CUBIC " cubic " s"; exit !(cubic > 0 && cubic < 0.6 * vegas) }' "$work/rivals/flows.csv"
