"""The colours of every plot, whether matplotlib, Qt or a globe draws it."""

MEASURED, LIMIT, EXPECTED, INK, FAINT = "#1558b0", "#d11a1a", "#1d8a4e", "#1f2933", "#9aa5b1"
SERIES = (MEASURED, "#e07b00", EXPECTED, "#8e44ad", "#00a0b0", "#7a5230")
UNCORRECTED = SERIES[1]
