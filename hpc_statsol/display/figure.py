"""Matplotlib's figure. It is slow to import, so this file is imported where a figure is made."""

import io

from matplotlib import figure

DOTS_PER_INCH = 120


class Figure(figure.Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows a figure that pyplot has not made only if it has this."""
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=100)
        return image.getvalue()
