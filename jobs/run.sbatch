#!/bin/bash
# One large run. It checkpoints before its time limit, and requeues itself until it is done.
#
#   sbatch jobs/run.sbatch                      the paper's Brownian experiment at full size
#   sbatch jobs/run.sbatch my.toml -o my.h5     any arguments of `hpc-statsol run`
#
# Set the account and the partition here or on the command line, and see jobs/environment.sh.
##SBATCH --account=my-account
##SBATCH --partition=my-partition
#SBATCH --job-name=statsol
#SBATCH --ntasks=256
#SBATCH --mem-per-cpu=1G
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

source "${SLURM_SUBMIT_DIR}/jobs/environment.sh" || exit 2

if [ $# -eq 0 ]; then
    set -- brownian --set domain.cells=16384 --set sampling.method=mc
fi

run_case "$@"
