"""What the planning steps share: their results, the model, and tables as arrays."""

__all__: list[str] = []
