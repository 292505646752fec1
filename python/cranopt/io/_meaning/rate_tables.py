"""Tables of the rate that each SINR gives."""

from typing import Any

from cranopt import _text
from cranopt._errors import InputError
from cranopt._model.radio import Radio
from cranopt.io._meaning import element_tables, headers
from cranopt.io._meaning.options import ReadOptions
from cranopt.io._meaning.table import Table


def fitted_radio(source: Any, band: Radio, options: ReadOptions) -> Radio:
    """Fit a radio to a table, with the blocks, noise, interference and margin of `band`."""
    if band.antennas:
        raise InputError(
            "a table of rates already includes what the antennas gain; leave them out of the radio"
        )
    table = Table(source, "links", options, "rates")
    found = {k: headers.field(header or "", "rates") for k, header in enumerate(table.header)}
    fields = {k: field for k, field in found.items() if field}
    names = sorted(field.name for field in fields.values())
    sinr = "sinr_threshold_db" if "sinr_threshold_db" in names else "sinr_db"
    rate = "rate_bps" if "rate_bps" in names else "spectral_efficiency"
    if names.count(sinr) != 1 or names.count(rate) != 1:
        raise InputError(
            f"{table.origin.label} needs one column 'sinr_db' or 'sinr_threshold_db', and one "
            f"'rate_mbps' or 'spectral_efficiency'; it has {_text.listing(table.origin.header)}"
        )
    columns = element_tables.build(table, fields, list(table), None).columns
    settings: dict[str, Any] = {
        name: getattr(band, name)
        for name in ("num_rbs", "rb_bandwidth_hz", "noise_figure_db", "interference", "margin_db")
    }
    return Radio.fit(columns[sinr], **{rate: columns[rate], **settings}, stepped=sinr != "sinr_db")
