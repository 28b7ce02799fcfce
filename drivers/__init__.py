"""GNSS over serial and receivers over VISA. No files, no Qt.

Internal: the supported interface is the `aerolobe` package.
"""
