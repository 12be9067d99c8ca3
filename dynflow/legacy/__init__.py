"""All that serves only the runs of format 1, which release 0.1.0 stored."""
