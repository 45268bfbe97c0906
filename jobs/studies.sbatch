#!/bin/bash
# The paper's studies, one per array task. jobs/paper.sh submits this and then the figures.
# Arguments go to `python -m postprocess compute`, and default to --full.
# jobs/euler.sh submits it with --euler and an array of its own.
##SBATCH --account=my-account
##SBATCH --partition=my-partition
#SBATCH --job-name=statsol-studies
#SBATCH --array=0-5
#SBATCH --ntasks=64
#SBATCH --mem-per-cpu=1G
#SBATCH --time=02:00:00
#SBATCH --requeue
#SBATCH --open-mode=append

source "${SLURM_SUBMIT_DIR}/jobs/environment.sh" || exit 2

# A study is many runs, so it watches the clock itself.
limit=()
if [ -n "${SLURM_JOB_END_TIME:-}" ]; then
    limit=(--seconds $(((SLURM_JOB_END_TIME - $(date +%s)) * 9 / 10)))
elif end=$(date +%s -d "$(squeue -h -j "${SLURM_ARRAY_JOB_ID}_${SLURM_ARRAY_TASK_ID}" -o %e)"); then
    limit=(--seconds $(((end - $(date +%s)) * 9 / 10)))
fi

run_until_done -m postprocess compute --study "$SLURM_ARRAY_TASK_ID" "${limit[@]}" "${@:---full}"
