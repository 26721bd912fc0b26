#!/usr/bin/env bash
# Runs a scenario under Slurm, with a rank for each task. The federates that it lists are dealt to the tasks in turn:
#
#   sbatch --nodes=4 --ntasks=16 --time=2:00:00 fedsim.sbatch SCENARIO [flags of fedsim federate]
#
# Every node must see the working folder and the fedsim program. FEDSIM names that program if it is
# not on PATH, and FEDSIM_HOST is what the others call the first node, if not its host name.
#
#SBATCH --job-name=fedsim
# Two minutes before the time limit, every federate is told to save a checkpoint and stop.
#SBATCH --signal=TERM@120
# A job that is requeued keeps its log.
#SBATCH --open-mode=append
set -euo pipefail

if (($# == 0)); then
	echo "usage: sbatch [options] fedsim.sbatch SCENARIO [flags of fedsim federate]" >&2
	exit 2
fi
fedsim=$(command -v "${FEDSIM:-fedsim}") || {
	echo "fedsim.sbatch: ${FEDSIM:-fedsim} is not a program here: put it on PATH, or set FEDSIM" >&2
	exit 2
}
host=${FEDSIM_HOST:-$(hostname)}

# Only a run with checkpoints saves one when it is stopped. A resumed run already has an interval.
if [[ " $* " != *" --resume"[\ =]* ]]; then
	export FEDSIM_CHECKPOINT_EVERY=${FEDSIM_CHECKPOINT_EVERY-100000h}
fi

# Slurm starts a requeued job from the top, with the same arguments. A failed node has not tidied up.
prefix=$PWD/.fedsim-tls.${SLURM_JOB_ID:-$$}
if ((${SLURM_RESTART_COUNT:-0} > 0)); then
	set -- --continue "$@"
	rm -rf "$prefix".??????
fi

tls=$(mktemp -d "$prefix.XXXXXX")
daemon=
trap 'rm -rf "$tls"; [[ -z $daemon ]] || kill -TERM "$daemon" 2>/dev/null || true' EXIT
"$fedsim" certs "$tls" --host "$host" >/dev/null
exec 3< <(exec "$fedsim" rti --listen :0 --tls "$tls" --drain 0s)
daemon=$!
read -r -u 3 listening
rti=$host:${listening##*:}
echo "to watch: fedsim status --rti $rti --tls $tls" >&2

# The others would go on waiting for a task that gave up before it joined, so that tells this script, which ends them 10 s later.
# srun --wait would also do so after a task that succeeded, as one with nothing to run does at once.
# shellcheck disable=SC2016 # each task expands it
task='trap : TERM; "$@"; status=$?; ((status == 0 || status == 130)) || scancel --batch --signal=USR1 "$SLURM_JOB_ID"; exit $status'
timer=
trap '[[ -n $timer ]] || { (sleep 10 && kill -TERM "$tasks") 2>/dev/null & timer=$!; }' USR1
# Without --export, srun would take that of sbatch, and keep the variables above from the tasks.
srun --wait=0 --export=ALL "$BASH" -c "$task" task "$fedsim" federate --programs --rti "$rti" --tls "$tls" "$@" &
tasks=$!
# A requeue or scancel also signals this script. If it ended then, Slurm would kill the daemon before the run had saved.
trap 'kill -TERM "$daemon" 2>/dev/null || true' TERM
while true; do
	status=0
	wait "$tasks" || status=$?
	kill -0 "$tasks" 2>/dev/null || break # each signal ends a wait
done
[[ -z $timer ]] || kill "$timer" 2>/dev/null || true
# srun gives the highest status of its tasks. That of a killed one means that the run failed.
case $status in
0 | 2 | 130) exit "$status" ;;
*) exit 1 ;;
esac
