"""A measurement, from the `results.json` of `analyse`, as a pattern."""

from antennas.formats.reading import PatternReading
from antennas.measured import Measured, read_measured
from antennas.pattern import Pattern


def chosen(reading: PatternReading) -> Measured:
    options, measured = reading.options, read_measured(reading.source)
    frequency_hz = options.frequency_mhz * 1e6 if options.frequency_mhz else reading.wanted_hz
    if options.polarisation == "composite":
        return measured.composite(frequency_hz)
    return measured.select(frequency_hz, options.polarisation)


def read(reading: PatternReading) -> Pattern:
    return chosen(reading).pattern()
