"""Speed and accuracy figures. `python -m benchmarks` runs each module here that has a `run()`."""
