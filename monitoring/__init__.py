"""Measurements from the ground, and monitoring networks.

Internal: the supported interface is the `aerolobe` package.
"""
