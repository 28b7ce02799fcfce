"""The recorder.

Internal: the supported interface is the `aerolobe` package.
"""
