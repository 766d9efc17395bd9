"""Colours and marks. Each standing has its own mark too, for those who cannot tell the colours."""

COLOURS = {
    "collecting": "#3d9be9",
    "enough": "#2fbf71",
    "plateau": "#e6a323",
    "failed": "#f0605d",
    "control": "#8a94a3",
    "stray": "#8a94a3",
    "unknown": "#8a94a3",
}
MARKS = {
    "collecting": "▸",
    "enough": "✓",
    "plateau": "■",
    "failed": "✗",
    "control": "○",
    "stray": "·",
}
# A check is drawn like the verdict that it speaks for.
STANDING_OF_OUTCOME = {"met": "enough", "waiting": "collecting", "stuck": "plateau"}
INK = "#0b1016"  # text on a coloured ground
MUTED = COLOURS["unknown"]
RULE = "#566070"
ALERT = "bold #ffffff on #b3261e"
