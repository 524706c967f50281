"""Reading a made-up shop's five million order lines: from one file, and joined to their orders."""

from __future__ import annotations

import tempfile
from pathlib import Path
from time import perf_counter

import numpy as np
import pyarrow
import pyarrow.csv
import pyarrow.parquet

from hyperset.io import load_dataset
from hyperset.settings.dataset import DatasetSettings

ROWS, ORDERS, CUSTOMERS, PRODUCTS = 5_000_000, 1_000_000, 100_000, 50_000
COLUMNS = {"key": ("order_id",), "item": "product", "owner": "customer", "time": "placed"}
JOIN = "SELECT * FROM lines JOIN orders USING (order_id)"


def write_shop(folder: Path) -> None:
    """flat.csv and flat.parquet, and the same as tables/lines.csv and tables/orders.csv."""
    rng = np.random.default_rng(0)
    placed = np.datetime64("2023-01-01T00:00:00") + np.sort(rng.integers(0, 2 * 365 * 86_400, ORDERS))
    customers = np.char.add("c", rng.integers(0, CUSTOMERS, ORDERS).astype(str))
    orders = pyarrow.table({"order_id": np.arange(ORDERS), "customer": customers, "placed": placed})
    of_lines = np.sort(rng.integers(0, ORDERS, ROWS))
    products = np.char.add("p", (rng.zipf(1.2, ROWS) % PRODUCTS).astype(str))
    lines = pyarrow.table({"order_id": of_lines, "product": products, "quantity": rng.integers(1, 4, ROWS)})
    flat = orders.take(of_lines).append_column("product", lines["product"])
    flat = flat.append_column("quantity", lines["quantity"])
    (folder / "tables").mkdir()
    for name, table in {"flat": flat, "tables/lines": lines, "tables/orders": orders}.items():
        pyarrow.csv.write_csv(table, folder / f"{name}.csv", pyarrow.csv.WriteOptions(quoting_style="none"))
    pyarrow.parquet.write_table(flat, folder / "flat.parquet")


def five_million_rows() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        write_shop(Path(scratch))
        for path, query in (("flat.csv", None), ("flat.parquet", None), ("tables", JOIN)):
            start = perf_counter()
            dataset = load_dataset(
                DatasetSettings(name="file", path=f"{scratch}/{path}", query=query, **COLUMNS)
            )
            print(f"{path}: {len(dataset.sets):,} sets in {perf_counter() - start:.1f} s", flush=True)
