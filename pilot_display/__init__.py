"""The pilot's window. It knows only the live feed.

Internal: the supported interface is the `aerolobe` package.
"""
