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
python=${PYTHON:-/usr/bin/python3}
export PYTHONPATH=$PWD/../../federate/python${PYTHONPATH:+:$PYTHONPATH}
plant/build.sh "$work/plant.fmu"

out=${out:-$work/sweep}
"$FEDSIM" sweep scenario.yaml --vary topology.links.1.delay=12ms,15ms,16ms,19ms --out "$out" \
	--set "federates.plant.fmu=$work/plant.fmu" --set "federates.controller.command.0=$python"

# With dx/dt = -a x - g x(t - T), the swings neither grow nor die away at T = acos(-a/g) / sqrt(g^2 - a^2). The link is crossed twice.
"$python" - "$out/sweep.csv" <<'END'
import csv, itertools, math, sys

a, g = 1, 50
theory = 1000 * math.acos(-a / g) / math.sqrt(g * g - a * a) / 2
points = [(float(row["topology.links.1.delay"][:-2]), float(row["figures.controller/growth"])) for row in csv.DictReader(open(sys.argv[1]))]
[limit] = [d + (e - d) * p / (p - q) for (d, p), (e, q) in itertools.pairwise(points) if p < 0 <= q]
print(f"the loop goes unstable at a delay of {limit:.1f} ms, and in theory at {theory:.1f} ms")
sys.exit(abs(limit / theory - 1) > 0.05)
END
