"""A game's SVG as pixels, and in a window."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from jaxgames.text import svg


def pixels(markup: str) -> np.ndarray:
    """uint8[height, width, 3]."""
    import matplotlib.image
    import resvg_py

    fonts = Path(matplotlib.get_data_path(), "fonts/ttf")  # so that any machine draws alike
    png = resvg_py.svg_to_bytes(
        svg_string=markup,
        background=svg.PAPER,
        skip_system_fonts=True,
        font_files=[str(fonts / f"DejaVuSans{weight}.ttf") for weight in ("", "-Bold")],
        sans_serif_family="DejaVu Sans",
    )
    shares = matplotlib.image.imread(io.BytesIO(bytes(png)))
    return np.round(255 * shares[..., :3]).astype(np.uint8)


class Window:
    """Matplotlib's. Without a screen, the captions are printed."""

    def __init__(self) -> None:
        from matplotlib import pyplot

        self._pyplot = pyplot
        self._figure: Any = pyplot.figure()

    def show(self, markup: str, caption: str, seconds: float) -> None:
        if not self._figure.canvas.required_interactive_framework:
            return print(caption)
        self._figure.clear()
        axes = self._figure.add_subplot(title=caption)
        axes.imshow(pixels(markup))
        axes.set_axis_off()
        self._pyplot.pause(seconds)

    def close(self) -> None:
        self._pyplot.close(self._figure)
