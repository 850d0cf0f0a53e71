"""`podwave stock`."""

from typing import Annotated

import typer

from dispatcher.cli.options import AsJson, Overrides, RedisUrl, SitePath

app = typer.Typer()


@app.command()
def stock(
    site: SitePath,
    sku: Annotated[str | None, typer.Option(metavar="ID", help="Only this article.")] = None,
    pod: Annotated[str | None, typer.Option(metavar="NAME", help="Only this pod or bin.")] = None,
    as_json: AsJson = False,
    redis: RedisUrl = None,
    overrides: Overrides = None,
) -> None:
    """Print podwave's copy of the stock, as a table for --stock."""
    from dataclasses import astuple, fields

    from pydantic_core import to_json

    from dispatcher.cli.steering import stored_state
    from dispatcher.cli.terminal import print_table_text
    from dispatcher.files.csv_writer import write_csv
    from dispatcher.files.site_file import load_site
    from dispatcher.overview.orders import stock_rows
    from dispatcher.overview.views import StockRow, StockToday

    state = stored_state(load_site(site, overrides), redis, briefly=False)
    rows = [*stock_rows(state, state.shelves.bins.values(), sku, pod)]
    rows.sort(key=lambda row: (row.pod or "", row.place or "", row.sku))
    if as_json:
        print(to_json(StockToday(rows), ensure_ascii=True).decode())
    else:
        header = [field.name for field in fields(StockRow)]
        print_table_text(lambda: write_csv("-", header, map(astuple, rows)))
