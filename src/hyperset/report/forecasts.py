"""A run's forecast beside the plain rules, as a table."""

from collections.abc import Mapping
from typing import Any

from hyperset.report.metrics import decimal, span

TITLES = ("Precision@10", "Model", "95% interval", "Mean score", "Best-sellers", "Owner's usual")
_KINDS = {"Any vertex": "", "New to the owner": "new_"}


def forecast_rows(forecast: Mapping[str, Any]) -> list[list[str]]:
    """Under TITLES. Empty for a run that has no forecast."""
    rows = []
    for kind, prefix in _KINDS.items() if forecast else ():
        model, name = forecast["model"], f"{prefix}precision@10"
        interval = span(model[f"{prefix}low"], model[f"{prefix}high"])
        rules = [decimal(forecast[rule][name]) for rule in ("best_sellers", "owners_usual")]
        rows.append([kind, decimal(model[name]), interval, decimal(model[f"{prefix}mean_score"]), *rules])
    return rows


def forecast_caption(forecast: Mapping[str, Any]) -> str:
    return (
        f"Forecasts within {forecast['within']}, for {forecast['owners']:,} owners "
        f"(this model takes up to within={forecast['longest']})"
    )
