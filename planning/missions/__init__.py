"""Missions for an autopilot.

`launch` plans the take-off and the return. `site` decides whether a site can have missions, and times their legs.
`qgc` writes them in QGroundControl's format, and `wording` tells the crew what they rest on.
"""
