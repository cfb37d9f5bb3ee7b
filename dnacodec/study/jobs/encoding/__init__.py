"""The payloads of a config, and the jobs that make pools, design advice and orders of them."""
