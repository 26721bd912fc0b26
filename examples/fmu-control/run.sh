#!/usr/bin/env bash
# Sweep the delay of the network, and check that the loop goes unstable where theory says.
# FEDSIM may name a binary with fedsim-fmu beside it, by its full path. PYTHON may name an interpreter that has grpcio and protobuf.
# OUT may name a folder in which to keep the sweep.
set -euo pipefail
out=${OUT:+$(realpath -m "$OUT")}
cd "$(dirname "${BASH_SOURCE[0]}")"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
if [[ -z ${FEDSIM:-} ]]; then
	FEDSIM=$work/fedsim
	go build -o "$work/" ../../cmd/...
fi
export PYTHONPATH=$PWD/../../federate/python${PYTHONPATH:+:$PYTHONPATH}
plant/build.sh "$work/plant.fmu"

out=${out:-$work/sweep}
"$FEDSIM" sweep scenario.yaml --vary topology.links.1.delay=12ms,15ms,16ms,19ms --out "$out" \
	--set "federates.plant.fmu=$work/plant.fmu" --set "federates.controller.command.0=${PYTHON:-/usr/bin/python3}"

# With dx/dt = -a x - g x(t - T), the swings neither grow nor die away at T = acos(-a/g) / sqrt(g^2 - a^2). The link is crossed twice.
awk -F, -v a=1 -v g=50 '
	NR == 1 { for (i = 1; i <= NF; i++) column[$i] = i; next }
	{
		delay = $column["topology.links.1.delay"] + 0
		growth = $column["controller/growth"]
		if (before < 0 && growth > 0) limit = earlier + (delay - earlier) * before / (before - growth)
		earlier = delay; before = growth
	}
	END {
		w = sqrt(g * g - a * a); theory = 1000 * atan2(w, -a) / w / 2
		printf "the loop goes unstable at a delay of %.2f ms, and in theory at %.2f ms\n", limit, theory
		exit !(limit > 0.95 * theory && limit < 1.05 * theory)
	}' "$out/sweep.csv"
