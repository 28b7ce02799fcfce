"""The safety envelope: the one answer to where an aircraft may be.

`space` joins the tower, its stays, RF `exposure`, other obstacles and the terrain's `floor`. `ways` finds paths round
them. The planner, the missions, the console, the pilot's guidance and the simulator all ask it.
"""
