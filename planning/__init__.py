"""Flight planning, after SM.2056 Annex 1 §4, 5.2.4, 5.3.1, 6.1 and 6.2, its Annexes 2 and 3, and BS.1195 Part 2."""
