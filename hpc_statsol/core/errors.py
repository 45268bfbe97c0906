"""The exceptions that users see. Their text names the cause and the cure."""


class StatsolError(Exception):
    """Base of every error that hpc_statsol raises on purpose."""

    exit_status = 1

    @staticmethod
    def wrap(error: BaseException) -> "StatsolError":
        """Any exception as one of ours, which can be sent to other ranks and printed."""
        if isinstance(error, StatsolError):
            return error
        if isinstance(error, MemoryError):
            wrapped = RunError("out of memory. Use fewer ranks per node, or a smaller case.")
        else:
            wrapped = RunError(f"unexpected {type(error).__name__}: {error}")
        wrapped.__cause__ = error
        return wrapped


class InputError(StatsolError, ValueError):
    """A case, an option or a file cannot be used."""

    exit_status = 2


class ArgumentError(ValueError):
    """An argument does not go with the others. A case turns this into an error about its key."""

    def __init__(self, name: str, problem: str) -> None:
        super().__init__(f"{name} {problem}")
        self.name, self.problem = name, problem


class NotCompilableError(Exception):
    """Numba refuses a user's function. A case turns this into an error about its key."""


class RunError(StatsolError, RuntimeError):
    """A run failed while computing or writing."""


class SampleError(Exception):
    """One row of a batch failed. The sampler turns the row into a level and a sample."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


class FailedSampleError(RunError):
    """A RunError that knows which sample failed."""

    sample = 0


class CancelledError(Exception):
    """A batch was dropped because the run is stopping."""


class SlowBatchError(Exception):
    """A user's function is too slow for a batch this long. The worker then takes a shorter one."""

    def __init__(self, rows: int) -> None:
        super().__init__(rows)
        self.rows = rows  # that it got through


class UnfinishedError(StatsolError):
    """A run was stopped on request, and can be resumed."""

    exit_status = 75
    reason = ""
