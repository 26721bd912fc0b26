#!/usr/bin/env bash
# Test the worm on every split, build it, run it on 101,600 hosts, and compare its spread with the logistic curve.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
../with-fedsim.sh go test -count=1 -vet=off .
../with-fedsim.sh go build -o "$work/worm" .
"$work/worm" run scenario.yaml -n 1 --out "$work/run"
"$work/worm" report "$work/run"
grep -q infected "$work/run/report.html"

# While few hosts are infected, chance makes the spread earlier or later. So the curve starts where 2% are.
awk -F, -v hosts=101600 -v interval=60 '
	$2 != "infected" || $4 < 0.02 * hosts { next }
	!start { start = $1; odds = hosts / $4 - 1 }
	{
		gap = $4 / hosts - 1 / (1 + odds * exp((start - $1) / interval))
		if (gap * gap > worst * worst) worst = gap
		last = $4 / hosts
	}
	END {
		printf "%.1f%% are infected, and the largest gap to the logistic curve is %.1f%% of the hosts\n", 100 * last, 100 * worst
		exit !(last > 0.9 && worst * worst < 0.025 * 0.025)
	}' "$work/run/series.csv"
