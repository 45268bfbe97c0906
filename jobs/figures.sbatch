#!/bin/bash
# Draws the figures from finished studies. Arguments go to `python -m postprocess draw`.
##SBATCH --account=my-account
##SBATCH --partition=my-partition
#SBATCH --job-name=statsol-figures
#SBATCH --ntasks=1
#SBATCH --mem-per-cpu=4G
#SBATCH --time=00:30:00

source "${SLURM_SUBMIT_DIR}/jobs/environment.sh" || exit 2

"$STATSOL_PYTHON" -m postprocess draw "${@:---full}"
