"""The runners: in this process, as Prefect tasks, or on a Dask cluster."""

__all__: list[str] = []
