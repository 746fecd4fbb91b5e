"""The parts, targets and report behind run.py."""
