#!/bin/bash
# Submits the paper's studies at full size, and the figures as a job that waits for them.
#
#   SBATCH_ACCOUNT=my-account SBATCH_PARTITION=my-partition jobs/paper.sh [--tiny] [-o FOLDER]
#
# STATSOL_RANKS sets the ranks of each study.
set -euo pipefail
cd "$(dirname "$0")/.."

[[ " $* " == *" --tiny "* ]] || set -- --full "$@"
studies=$(sbatch --parsable ${STATSOL_RANKS:+--ntasks="$STATSOL_RANKS"} jobs/studies.sbatch "$@")
figures=$(sbatch --parsable --dependency="afterok:${studies%%;*}" --kill-on-invalid-dep=yes \
    jobs/figures.sbatch "$@")
echo "Submitted the studies as job ${studies%%;*} and the figures as job ${figures%%;*}."
