"""A workflow's runs and trials in, one page and its tables out. Start at `overview`."""
