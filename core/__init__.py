"""Units, geometry, the link equation, settings, table reading and the flight file.

Internal: the supported interface is the `aerolobe` package.
"""
