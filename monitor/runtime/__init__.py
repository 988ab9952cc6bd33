"""The threads around the pipeline: acquisition, worker, watchdog and outputs."""
