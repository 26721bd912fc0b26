#!/usr/bin/env bash
# Run the scenario on one rank and on two, check each arrival against the captures, and check that all runs recorded the same.
# FEDSIM may name a binary by its full path, and PYTHON an interpreter that has grpcio and protobuf. RUNS is how many runs to compare.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
if [[ -z ${FEDSIM:-} ]]; then
	FEDSIM=$work/fedsim
	go build -o "$FEDSIM" ../../cmd/fedsim
fi
go build -o "$work/radar" ./radar
python=${PYTHON:-/usr/bin/python3}
export PYTHONPATH=$PWD/../../federate/python${PYTHONPATH:+:$PYTHONPATH}

runs=${RUNS:-2}
for ((run = 0; run < runs; run++)); do
	"$FEDSIM" run scenario.yaml --federates $((1 + run % 2)) --out "$work/$run" \
		--set "federates.radar.command=[$work/radar]" --set "federates.centre.command.0=$python" >"$work/log" 2>&1 || {
		cat "$work/log" >&2
		exit 1
	}
	"$python" check_arrivals.py "$work/$run" >"$work/checked"
	cmp "$work/0/messages.csv" "$work/$run/messages.csv"
done
cat "$work/checked"
echo "$runs runs gave one messages.csv"
