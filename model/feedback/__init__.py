"""What live offers teach: take-up, churn and trials."""

__all__: list[str] = []
