"""How a run tells of its course. Only rank 0 is told, and this base class ignores it all."""


class Observer:
    def note(self, text: str) -> None:
        pass

    def warn(self, text: str) -> None:
        pass

    def progress(self, share: float, seconds_left: float | None) -> None:
        """Called many times a second."""
