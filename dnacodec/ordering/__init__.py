"""What lies between a user's files and a vendor: archives, primers and order sheets.

Start at `order`, which turns payloads into the pools of one order.
"""
