#!/bin/bash
# Submits the Euler study at the sequel's sizes, and the figures as a job that waits for it.
#
#   SBATCH_ACCOUNT=my-account SBATCH_PARTITION=my-partition jobs/euler.sh [--tiny] [-o FOLDER]
#
# STATSOL_RANKS sets the ranks of each of its two parts. The stored samples take 12 GB, and the
# largest file needs 9 GB more while it is written.
set -euo pipefail
cd "$(dirname "$0")/.."

[[ " $* " == *" --tiny "* ]] || set -- --full "$@"
studies=$(sbatch --parsable --job-name=statsol-euler --array=0-1 --ntasks="${STATSOL_RANKS:-256}" \
    jobs/studies.sbatch --euler "$@")
figures=$(sbatch --parsable --dependency="afterok:${studies%%;*}" --kill-on-invalid-dep=yes \
    --time=02:00:00 jobs/figures.sbatch --euler "$@")
echo "Submitted the study as job ${studies%%;*} and the figures as job ${figures%%;*}."
