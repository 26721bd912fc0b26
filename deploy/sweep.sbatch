#!/usr/bin/env bash
# Runs a sweep as a Slurm job array. The runs are dealt to the array's tasks in turn, and the last
# task to end writes the table and the plots:
#
#   sbatch --array=1-20 --time=2:00:00 sweep.sbatch SCENARIO --vary KEY=A,B,C --out DIR [flags of fedsim sweep]
#
# Submit the same command again to do the runs that failed or ran out of time.
# Every node must see the working folder and the fedsim program. FEDSIM names that program if it is not on PATH.
#
#SBATCH --job-name=fedsim-sweep
#SBATCH --nodes=1
#SBATCH --ntasks=1
# A task that is requeued keeps its log.
#SBATCH --open-mode=append
set -euo pipefail

if (($# == 0)) || [[ -z ${SLURM_ARRAY_TASK_ID:-} ]]; then
	echo "usage: sbatch --array=1-N [options] sweep.sbatch SCENARIO --vary KEY=A,B,C --out DIR [flags of fedsim sweep]" >&2
	exit 2
fi
fedsim=$(command -v "${FEDSIM:-fedsim}") || {
	echo "sweep.sbatch: ${FEDSIM:-fedsim} is not a program here: put it on PATH, or set FEDSIM" >&2
	exit 2
}

# A task is told only the array's ends, step and size, so it could not find its place in a list with gaps.
first=${SLURM_ARRAY_TASK_MIN:?} step=${SLURM_ARRAY_TASK_STEP:-1} tasks=${SLURM_ARRAY_TASK_COUNT:?}
if ((first + (tasks - 1) * step != ${SLURM_ARRAY_TASK_MAX:?})); then
	echo "sweep.sbatch: give --array one range, such as 1-20: tasks skip the runs that are already done" >&2
	exit 2
fi

# Not every cluster confines a job to the cores that it was given.
export GOMAXPROCS=${GOMAXPROCS:-${SLURM_CPUS_ON_NODE:-1}}
exec "$fedsim" sweep --task "$(((SLURM_ARRAY_TASK_ID - first) / step + 1))/$tasks" "$@"
