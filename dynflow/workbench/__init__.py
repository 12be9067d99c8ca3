"""The workbench in the browser. `views/` holds all that is seen; the rest works without it."""
