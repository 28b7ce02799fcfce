"""An aircraft, a radio channel, and instruments that speak the real protocols.

Internal: the supported interface is the `aerolobe` package.
"""
