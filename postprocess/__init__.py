"""From flights to a report. `analysis` runs these steps:

1. `selection`: which samples count, and which runs, channels and cuts they belong to.
2. `corrections`: the level clock, the transmitter's drift, the aircraft's height and the ground's reflection.
3. `patterns`: the corrected samples, averaged.
4. `uncertainty`: each pattern's budget, interval and doubts.
5. `verdict`: each station against its licence and its specification.
6. `results`: all of that as one record, `core.results.model.Results`.

`patterns` calls step 4 for each pattern, and the part of step 2 that belongs to one cut. Before an analysis,
`importing` makes flights from other people's logs. After it, `output` writes the files and the report.

Internal: the supported interface is the `aerolobe` package.
"""
