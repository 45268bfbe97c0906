#!/bin/bash
# MLMC for a rough field on 512³ cells, with each fine sample on many ranks. Like run.sbatch, it
# checkpoints before its time limit and requeues itself.
#
#   sbatch jobs/large-3d.sbatch                                 jobs/large-3d.toml as it is
#   sbatch jobs/large-3d.sbatch --set time.outputs=0.5 -o a.h5  further options of `hpc-statsol run`
#
# To see the groups, the time and the memory before you queue:
#
#   hpc-statsol run jobs/large-3d.toml --dry-run --ranks 256
#
# The result is slim, with 4 GB. A checkpoint has 65 GB, and twice that while it is replaced.
##SBATCH --account=my-account
##SBATCH --partition=my-partition
#SBATCH --job-name=statsol-3d
#SBATCH --ntasks=256
#SBATCH --mem-per-cpu=2G
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@600
#SBATCH --requeue
#SBATCH --open-mode=append

source "${SLURM_SUBMIT_DIR}/jobs/environment.sh" || exit 2

run_case "${SLURM_SUBMIT_DIR}/jobs/large-3d.toml" --slim --checkpoint-every 20m "$@"
