"""The studies of the paper and its sequel, through the public interface of hpc_statsol."""
