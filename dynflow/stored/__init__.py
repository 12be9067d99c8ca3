"""Writes the folder of a run, opens it again, and compares it with a new evaluation."""
