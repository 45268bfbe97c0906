"""The end of a run that has not finished."""

from ..case.case import Case
from ..core.errors import InputError, RunError, UnfinishedError
from ..core.text import duration, plural
from ..parallel.world import World
from ..storage.state import State
from .clock import OUT_OF_TIME, Clock
from .master import Synchronisation
from .output import Output

# A job that is signalled this often in a row without finishing a sample would requeue for ever.
MAX_RUNS_WITHOUT_PROGRESS = 3


class Stopping:
    """Made at the start of the sampling, so that it can tell whether the run has got on."""

    def __init__(self, case: Case, state: State, output: Output, world: World, clock: Clock):
        self._case, self._state, self._output = case, state, output
        self._world, self._clock = world, clock
        self._kept, self._startup = state.accumulator.samples, clock.elapsed

    def error(self, sync: Synchronisation) -> Exception:
        """Keep the finished work, and say why the run ends here."""
        state, path = self._state, self._output.path
        no_progress = state.accumulator.samples == self._kept and not self._output.repaired
        if sync.error:
            # Bad input that shows late, like a function's own randomness, may have spoilt samples.
            if not no_progress and path and not isinstance(sync.error, InputError):
                try:
                    self._output.checkpoint(state)
                except RunError:
                    return sync.error  # the first cause says more
                kept = f" {path} keeps the {plural(state.accumulator.samples, 'finished sample')}."
                sync.error.args = (f"{sync.error}{kept}",)
            return sync.error

        state.runs_without_progress = state.runs_without_progress + 1 if no_progress else 0
        self._output.checkpoint(state)
        had_its_chance = sync == OUT_OF_TIME and self._startup < self._clock.wall_time / 2
        if no_progress and self._world.broadcast(
            had_its_chance or state.runs_without_progress >= MAX_RUNS_WITHOUT_PROGRESS
        ):
            return RunError(
                f"no sample finished in {duration(self._clock.elapsed)}: one sample takes longer "
                "than the wall time leaves after start-up, so resuming would never end. Allow more "
                "time, or lower domain.cells."
            )
        kept = f" {path} holds a checkpoint; run the same command to resume." if path else ""
        planned = "" if self._case.sampling.adaptive else f" of {sum(state.plan.values())}"
        done = f"{state.accumulator.samples}{planned} samples"
        if self._output.repaired:
            row = "damaged row" if self._case.ensemble else "example"
            done = f"computing {plural(self._output.repaired, row)} again"
        unfinished = UnfinishedError(f"Stopped ({sync.reason}) after {done}.{kept}")
        unfinished.reason = sync.reason
        return unfinished
