#!/usr/bin/env bash
# Builds release archives, and a Debian package for each Linux one. make dist calls it:
#
#   dist.sh FOLDER SYSTEM-ARCHITECTURE...
set -euo pipefail
umask 022

if (($# < 2)); then
	echo "usage: dist.sh FOLDER SYSTEM-ARCHITECTURE..." >&2
	exit 2
fi
mkdir -p "$1"
out=$(cd "$1" && pwd)
shift
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# The last tag, with any commits since; or, before the first tag, the time of the last commit.
if [[ -z ${VERSION:-} ]]; then
	VERSION=$(git describe --tags --match 'v[0-9]*' 2>/dev/null ||
		TZ=UTC git log -1 --date=format-local:%Y%m%d%H%M%S --format=0.0.0-%cd.%h)
fi
version=${VERSION#v}
if [[ ! $version =~ ^[0-9][0-9A-Za-z.+-]*$ ]]; then
	echo "dist.sh: VERSION is \"$VERSION\": give one such as 1.2.0 or 1.2.0-rc.1" >&2
	exit 2
fi

stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
made=()

# What Git tracks, so that no stray file is shipped. Without Git, all but what builds and runs leave behind.
list_source() {
	if [[ -e .git ]]; then
		git ls-files -z
	else
		find . \( -path ./bin -o -path ./dist -o -path ./results -o -path ".${out#"$PWD"}" -o -name __pycache__ \) -prune -o -type f -print0
	fi
}

# The manual links to the source, and the examples build against it, so a package has all of it.
copy_source() {
	mkdir -p "$1"
	list_source | tar --null -T - -cf - | tar -C "$1" -xf -
	chmod -R u=rwX,go=rX "$1"
}

archive() {
	local name=fedsim-$version-$system-$architecture
	copy_source "$stage/$name"
	mkdir "$stage/$name/bin"
	cp "$programs"/* "$stage/$name/bin"
	tar -C "$stage" --owner=0 --group=0 --numeric-owner -czf "$out/$name.tar.gz" "$name"
	made+=("$name.tar.gz")
}

# The package has no maintainer scripts, so installing it starts nothing.
debian_package() {
	# To dpkg, it is a tilde that sorts a candidate before its release, and a hyphen starts a revision.
	local number root=$stage/deb-$architecture
	number=$(sed -E 's/-([0-9]+)-g([0-9a-f]+)$/+\1.g\2/; s/-/~/g' <<<"$version")
	local name=fedsim_${number}_$architecture.deb
	copy_source "$root/usr/share/doc/fedsim"
	mkdir -p "$root/DEBIAN" "$root/usr/bin" "$root/usr/lib/systemd/system"
	cp "$programs"/* "$root/usr/bin"
	install -m 644 deploy/fedsim-rti.service "$root/usr/lib/systemd/system"
	cat >"$root/DEBIAN/control" <<-CONTROL
		Package: fedsim
		Version: $number
		Architecture: $architecture
		Maintainer: ${MAINTAINER:-unspecified}
		Installed-Size: $(du -sk "$root/usr" | cut -f1)
		Suggests: python3-grpcio, python3-protobuf
		Section: science
		Priority: optional
		Description: packet-level network simulator for many processes and machines
		 A split run gives the same answer as the sequential run, bit for bit.
	CONTROL
	dpkg-deb --root-owner-group -Zgzip -z6 --build "$root" "$out/$name" >/dev/null
	made+=("$name")
}

for platform in "$@"; do
	system=${platform%-*} architecture=${platform#*-} programs=$stage/$platform
	# These are make build's settings, so that the two share Go's cache.
	CGO_ENABLED=0 GOOS=$system GOARCH=$architecture "${GO:-go}" build \
		-ldflags "-s -X main.release=v$version" -o "$programs/" ./cmd/...
	archive
	if [[ $system == linux ]] && command -v dpkg-deb >/dev/null; then
		debian_package
	elif [[ $system == linux ]]; then
		echo "dist.sh: no Debian package for $architecture, since dpkg-deb is not installed" >&2
	fi
done

cd "$out"
if command -v sha256sum >/dev/null; then
	sha256sum "${made[@]}"
else
	shasum -a 256 "${made[@]}"
fi | tee SHA256SUMS
