"""Import, reduction, uncertainty, verdicts and the report.

Internal: the supported interface is the `aerolobe` package.
"""
