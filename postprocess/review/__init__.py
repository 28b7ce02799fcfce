"""The ground engineer's window. `desk`, `edits`, `calculator`, `trace` and `curves` need no Qt."""
