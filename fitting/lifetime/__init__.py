"""Life models: how long parts last, from their ages alone."""
