"""The flow charts, as YAML templates, their parts, and their simulated examples."""
