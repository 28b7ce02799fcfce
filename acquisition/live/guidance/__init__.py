"""What the pilot is told (SM.2056 Annex 1 §4 and 5.5). For each fix:

1. `navigation` gives the aircraft's motion, and `run_path` where that is against the run.
2. `steering` and `lines` give an intent: the course and height that lead to the run, along it, or round a hold.
3. `avoidance` makes that an order. It raises the height to what the ground ahead allows, and turns away from whatever
   the intent would hit. `lookout` says where the present motion leads, whatever the order.
4. `guide` keeps the run's progress, and puts the needles beside the order.
"""
