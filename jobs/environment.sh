# Read by every script here. Submit them from the project's folder.

# Load your site's modules here, the same as when you installed:
# module load python openmpi

# The Python in which hpc_statsol is installed.
: "${STATSOL_PYTHON:=${SLURM_SUBMIT_DIR}/.venv/bin/python}"

# How srun talks to the MPI library: pmi2 for MPICH and its wheel, pmix for Open MPI.
# `srun --mpi=list` shows what the site has.
: "${STATSOL_MPI:=pmi2}"

# Runs Python on all tasks. Exit status 75 means "checkpointed", and puts the job back in the queue.
run_until_done() {
    local status=0
    # --wait ends the step if a task dies. --kill-on-bad-exit would hide the status 75.
    srun --mpi="$STATSOL_MPI" --wait=20 "$STATSOL_PYTHON" "$@" || status=$?
    if [ "$status" -eq 75 ]; then
        echo "Checkpointed; requeueing job ${SLURM_JOB_ID}."
        # The last task of an array has the whole array's number, so name the task.
        scontrol requeue "${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}"
    fi
    exit "$status"
}
