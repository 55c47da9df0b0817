"""Table references, their catalogue, connections, and the output file."""

__all__: list[str] = []
