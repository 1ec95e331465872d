"""Looking back at stored runs: verify, replay, show and compare."""
