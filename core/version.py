"""The software's version, which flight files and reports carry."""

VERSION = "0.1.0"
