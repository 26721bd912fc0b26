#!/usr/bin/env bash
# Runs a scenario under mpirun, with a rank for each MPI process and the daemon on this machine.
# The federates that the scenario lists are dealt to the processes in turn:
#
#   mpirun.sh -np 16 --hostfile hosts -- SCENARIO [flags of fedsim federate]
#
# Every machine must see the working folder and the fedsim program. FEDSIM names that program if it
# is not on PATH, and FEDSIM_HOST is what the others call this machine, if not its host name.
set -euo pipefail

options=()
while (($# > 0)) && [[ $1 != -- ]]; do
	options+=("$1")
	shift
done
if (($# < 2)); then
	echo "usage: mpirun.sh [options of mpirun] -- SCENARIO [flags of fedsim federate]" >&2
	exit 2
fi
shift
fedsim=$(command -v "${FEDSIM:-fedsim}") || {
	echo "mpirun.sh: ${FEDSIM:-fedsim} is not a program here: put it on PATH, or set FEDSIM" >&2
	exit 2
}
host=${FEDSIM_HOST:-$(hostname)}

tls=$(mktemp -d "$PWD/.fedsim-tls.XXXXXX")
daemon='' launcher=''
# shellcheck disable=SC2317 # the trap calls it
tidy() {
	rm -rf "$tls"
	[[ -z $launcher ]] || kill -INT "$launcher" 2>/dev/null || true
	[[ -z $daemon ]] || kill -TERM "$daemon" 2>/dev/null || true
	wait
}
trap tidy EXIT
"$fedsim" certs "$tls" --host "$host" >/dev/null

# A signalled mpirun kills its processes within a second or so, which is too soon for a checkpoint.
# So both children get process groups of their own, out of Ctrl-C's reach, and the daemon hears first.
mkfifo "$tls/listening"
set -m
"$fedsim" rti --listen :0 --tls "$tls" --drain 0s >"$tls/listening" &
daemon=$!
exec 3<"$tls/listening"
read -r -u 3 listening
rti=$host:${listening##*:}
echo "to watch: fedsim status --rti $rti --tls $tls" >&2
mpirun ${options[@]+"${options[@]}"} "$fedsim" federate --programs --rti "$rti" --tls "$tls" "$@" </dev/null &
launcher=$!
set +m

# Every signal is passed on, and the daemon decides what a repeated one means.
stopped='' status=0
trap '' PIPE # Ctrl-C also ends a tee that reads the log
trap 'stopped=yes; kill -INT "$daemon" 2>/dev/null || true' INT
trap 'stopped=yes; kill -TERM "$daemon" 2>/dev/null || true' TERM HUP
wait "$launcher" || status=$?
[[ -n $stopped ]] || exit "$status"
while kill -0 "$daemon" 2>/dev/null; do
	wait "$daemon" || true # each signal ends a wait
done
exit 130
