"""The verdict as a band of colour across the top of the screen."""

from rich.text import Text

from daemons.dashboard import theme
from daemons.dashboard.blocks import Block, text, wrapped
from daemons.dashboard.headline import Headline
from daemons.dashboard.lettering import large

# Screen heights from which letters of each scale leave room for the figures.
HEIGHT_FOR_SCALE = {2: 40, 1: 20}
ROOMY_HEIGHT = 30


def banner(headline: Headline, width: int, height: int, live: bool) -> Block:
    """Draw the headline for a screen of this size, in grey unless it is `live`."""
    roomy = height >= ROOMY_HEIGHT
    lines = _lettering(headline.words, width, height) + [Text()] * roomy
    lines += [text(line) for line in wrapped(headline.reason, width - 2, 3 if roomy else 2)]
    lines += [text(line) for line in wrapped(headline.outlook, width - 2, 2)]
    lines += [Text()] * roomy
    colour = theme.COLOURS[headline.standing if live else "unknown"]
    for line in lines:
        line.align("center", width)
        line.stylize(f"{theme.INK} on {colour}")
    return lines


def _lettering(words: str, width: int, height: int) -> Block:
    for scale, least_height in HEIGHT_FOR_SCALE.items():
        rows = large(words, scale)
        if height >= least_height and len(rows[0]) <= width:
            return [Text(row) for row in rows]
    return [text(words, "bold")]
