#!/usr/bin/env bash
# Test the code on every split, build it, and compare its disciplines with the built-in ones.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
../with-fedsim.sh go test -count=1 -vet=off .
../with-fedsim.sh go build -o "$work/queues" .
"$work/queues" sweep scenario.yaml --vary topology.bottleneck.discipline=drop-tail,codel,fq-codel,pie,srpt --out "$work/sweep"
