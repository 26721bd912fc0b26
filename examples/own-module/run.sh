#!/usr/bin/env bash
# Test the module, build it, and check that it gives the sequential digest with direct and hosted endpoints.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
../with-fedsim.sh go test -count=1 -vet=off -v .
../with-fedsim.sh go build -o "$work/barrier" .
cd "$work"
small=(baseline --set topology.campuses=4 --set traffic.0.size=20kB)
./barrier run "${small[@]}" --sequential --quiet --out sequential >/dev/null
for way in --transport=shm --transport=tcp --via-rti; do
	./barrier run "${small[@]}" -n 3 --tm barrier "$way" --quiet --details --force --out split | grep ' sync  *barrier: '
	./barrier diff sequential split >/dev/null
done
./barrier predict "${small[@]}" -n 4 --tm barrier --no-measure | grep '^barrier '
