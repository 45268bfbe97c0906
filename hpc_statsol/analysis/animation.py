"""The solution over time, as a GIF."""

from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from ..core.result import Result
from ..display.reading import some
from ..observables.solution_pictures import film

MOST_FRAMES = 120
_DOTS_PER_INCH = 90
_WHOLE, _SHORTEST, _LONGEST, _PAUSE = 5000, 40, 700, 1000  # milliseconds


def write_gif(result: Result, path: Path) -> None:
    """Of a scalar law, or of one field. Each frame stays for as long as its share of the time."""
    shown = some(len(result["time"]), MOST_FRAMES)
    figure, turn_to = film(result, shown)
    figure.set_dpi(_DOTS_PER_INCH)
    canvas, frames = FigureCanvasAgg(figure), []
    if "y" not in result:
        turn_to(0)
    canvas.draw()
    figure.set_layout_engine("none")  # or else the panels would twitch
    for frame in range(len(shown)):
        turn_to(frame)
        canvas.draw()
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())[..., :3])
        frames.append(image.quantize(method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE))
    steps = np.diff(result["time"][shown])
    stays = np.clip(_WHOLE * steps / (steps.sum() or 1), _SHORTEST, _LONGEST).round().tolist()
    durations = [*stays, _PAUSE] if stays else _PAUSE
    frames[0].save(path, save_all=True, append_images=frames[1:], duration=durations, loop=0)
