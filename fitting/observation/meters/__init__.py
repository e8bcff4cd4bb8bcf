"""How far to believe each meter reading, and the running total that it stands for. Start at `judge.py`."""
