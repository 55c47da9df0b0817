"""What it costs to keep stock for demand that is not known."""

__all__: list[str] = []
