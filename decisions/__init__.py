"""Models and costs in, decisions out. Nothing here is public: use `wearline optimise`."""

__all__: list[str] = []
