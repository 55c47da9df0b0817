"""The Prefect server, the deployments, their schedule and their form."""

__all__: list[str] = []
