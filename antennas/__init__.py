"""Antenna patterns and licence limits.

Internal: the supported interface is the `aerolobe` package.
"""
