"""The paper's studies and figures, through the public interface of hpc_statsol."""
