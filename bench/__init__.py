"""The benchmark of docs/performance.md. `scripts/benchmark` installs its tools and runs it."""
