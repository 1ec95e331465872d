"""The paper's section IV, repeated. `python -m benchmarks.paper --help` lists the options."""
