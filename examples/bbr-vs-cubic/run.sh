#!/usr/bin/env bash
# Sweep three of the README's queues, and check BBR's share against what was measured with Linux.
# FEDSIM may name a binary, by its full path.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
[[ -n ${FEDSIM:-} ]] || go build -o "$scratch/" ../../cmd/fedsim

"${FEDSIM:-$scratch/fedsim}" sweep scenario.yaml --vary topology.bottleneck.queue=50KiB,400KiB,3200KiB --seeds 2 --jobs 2 --out "$scratch/shares"
test -s "$scratch/shares/figure-fairness-groups-share.svg"

# The columns are the queue, the point, the figure, the number of seeds and the mean.
awk -F, 'BEGIN { split("86.5 46.5 19.8", linux, " ") }
	$3 == "fairness.groups.bbr.share" {
		printf "with a queue of %s, BBR has %.1f%%, and in Linux %.1f%%\n", $1, 100 * $5, linux[$2]
		near += (100 * $5 - linux[$2]) ^ 2 <= 7 ^ 2
	}
	END { exit near != 3 }' "$scratch/shares/intervals.csv"
