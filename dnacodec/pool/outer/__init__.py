"""The outer code: `blocks` turns a file into symbols and back, and `locator` finds wrong ones."""
