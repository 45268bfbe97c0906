#!/bin/bash
# The tests that need system packages: Debian's Open MPI with an MPI-built h5py, and a real SLURM.
set -euo pipefail
cd "$(dirname "$0")/../.."

if [ "$(id -u)" -ne 0 ] || ! command -v apt-get >/dev/null; then
    echo "make test-cluster installs SLURM and Open MPI: run it as root on Debian, in a container." >&2
    exit 2
fi

# SLURM loads PMIx by the name that only the -dev package gives it.
packages=(slurm-wlm munge libpmix-dev iproute2 openmpi-bin python3-h5py-mpi python3-mpi4py python3-venv)
if ! dpkg -s "${packages[@]}" >/dev/null 2>&1; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${packages[@]}"
fi

# Debian's h5py and mpi4py are built against Debian's numpy, so that must stay.
site=.venv-openmpi
if [ ! "$site/installed" -nt pyproject.toml ]; then
    /usr/bin/python3 -m venv --system-site-packages "$site"
    numpy=$(/usr/bin/python3 -c 'import numpy; print(numpy.__version__)')
    "$site/bin/python" -m pip install --quiet --editable ".[test]" "numpy==$numpy"
    # pip does not recognise Debian's MPI-built h5py, and has put a serial wheel in front of it.
    "$site/bin/python" -m pip uninstall --quiet --yes h5py
    touch "$site/installed"
fi

echo "== Open MPI, with h5py's mpio driver"
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
/usr/bin/mpirun.openmpi --oversubscribe -n 2 "$site/bin/python" -m mpi4py -m pytest -q --only-mpi \
    -p no:cacheprovider tests/mpi tests/cluster/test_large_arrays.py

echo "== The command line on both MPI libraries, and on a full disk"
unshare --mount python -m pytest tests/cluster/test_site_mpi.py

echo "== Two hosts, as network namespaces that no one else sees"
unshare --net --mount python -m pytest tests/cluster/test_two_hosts.py

# With its own network and processes, nothing outside sees this SLURM, and it ends with the tests.
echo "== SLURM"
unshare --net --pid --fork --kill-child --mount-proc bash -ec '
    ip link set lo up
    ip address add 127.0.0.2/8 dev lo
    python -m pytest tests/cluster/test_slurm.py
    exit $?  # keeps this shell as process 1, which reaps what the daemons leave
'
