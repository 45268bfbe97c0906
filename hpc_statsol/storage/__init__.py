"""Results, checkpoints and users' data: the only importer of h5py."""
