"""The technician's window (SM.2056 Annex 1 §5.4). It is a client of the live feed, in a process of its own."""
