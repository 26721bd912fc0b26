#!/usr/bin/env bash
# Builds the plant for this machine, with a C compiler and Python:
#
#   build.sh [FILE]     FILE is plant.fmu in the folder above this one, unless given
set -euo pipefail

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
out=${1:-$here/../plant.fmu}
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT

processor=$(uname -m)
case $(uname -s) in
Darwin) library=$stage/binaries/${processor/arm64/aarch64}-darwin/plant.dylib ;;
*) library=$stage/binaries/$processor-linux/plant.so ;;
esac
mkdir -p "$(dirname "$library")"
"${CC:-cc}" -O2 -ffp-contract=off -shared -fPIC -o "$library" "$here/plant.c" -lm

# An FMU is a zip archive.
cp "$here/modelDescription.xml" "$stage"
python3 -m zipfile -c "$out" "$stage/modelDescription.xml" "$stage/binaries"
