"""A module for each command. `steps` has those that only the workflow calls."""
