"""The clock and the recorder.

Internal: the supported interface is the `aerolobe` package.
"""
