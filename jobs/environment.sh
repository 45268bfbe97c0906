# Read by every script here. Submit them from the project's folder.

# Load your site's modules here, the same as when you installed:
# module load python openmpi

# The Python in which hpc_statsol is installed.
: "${STATSOL_PYTHON:=${SLURM_SUBMIT_DIR}/.venv/bin/python}"

# How srun talks to the MPI library. Left empty, it is chosen by the library that mpi4py loads.
# `srun --mpi=list` shows what the site has.
: "${STATSOL_MPI:=}"

# pmix for Open MPI and for Cray's MPICH its own, where SLURM has them; and else pmi2.
choose_mpi() {
    local library offered
    library=$("$STATSOL_PYTHON" -c 'import mpi4py; mpi4py.rc.initialize = False
from mpi4py import MPI; print(MPI.Get_library_version().strip("\0"))' 2>/dev/null)
    offered=$(srun --mpi=list 2>&1)
    if [[ $library == *"Open MPI"* && $offered == *pmix* ]]; then
        echo pmix
    elif [[ $library == *CRAY* && $offered == *cray_shasta* ]]; then
        echo cray_shasta
    else
        echo pmi2
    fi
}

# Runs Python on all tasks. Exit status 75 means "checkpointed", and puts the job back in the queue.
run_until_done() {
    local status=0
    # --wait ends the step if a task dies. A site's KillOnBadExit would hide the status 75.
    srun --mpi="${STATSOL_MPI:-$(choose_mpi)}" --wait=20 --kill-on-bad-exit=0 \
        "$STATSOL_PYTHON" "$@" || status=$?
    if [ "$status" -eq 75 ]; then
        echo "Checkpointed; requeueing job ${SLURM_JOB_ID}."
        # The last task of an array has the whole array's number, so name the task.
        scontrol requeue "${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}"
    fi
    exit "$status"
}

# Takes the arguments of `hpc-statsol run`.
run_case() {
    # A requeued job must go on from its checkpoint, and not discard it again.
    local word arguments=()
    for word in "$@"; do
        if [ "$word" != --overwrite ] || [ "${SLURM_RESTART_COUNT:-0}" -eq 0 ]; then
            arguments+=("$word")
        fi
    done
    run_until_done -m hpc_statsol run "${arguments[@]}"
}
