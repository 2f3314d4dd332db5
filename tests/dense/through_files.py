"""A dense history put through the product as a user would: files, decisions and `run`."""

import pandas as pd
import tomli_w


def _text(rows):
    return pd.DataFrame([{key: str(value) for key, value in row.items()} for row in rows]).to_csv(index=False)


def _selection_rows(selection):
    dates = {key: value for key, value in selection.items() if key.endswith("_date")}
    columns = {"weights": "weight", "shares": "shares", "free_floats": "free_float", "cap_factors": "cap_factor"}
    return [
        dates
        | {"instrument": stock}
        | {name: selection[key][stock] for key, name in columns.items() if stock in selection.get(key, ())}
        for stock in selection.get("weights") or selection["shares"]
    ]


def publish(desk, history):
    """Returns the result of the run. Substitutions, amendments and accepted holds of release 1.0 are left out."""
    code, events = history.guideline["code"], list(history.events())
    desk.ledger.create(desk.file(tomli_w.dumps(history.guideline), "guideline.toml"))
    fx = [(each["day"], pair, rate) for kind, each in events if kind == "fx" for pair, rate in each["rates"].items()]
    tables = {
        "instruments": [
            {"instrument" if key == "id" else key: value for key, value in each.items()} for each in history.instruments
        ],
        "calendar": [
            {"date": day, "calendar": name, "status": "closed"} for name, days in history.closed.items() for day in days
        ],
        "tax": [
            {"date" if key == "day" else key: value for key, value in each.items()}
            for kind, each in events
            if kind == "tax"
        ],
        "fx": [{"date": day, "pair": pair, "rate": rate} for day, pair, rate in fx],
        "closes": [
            {"date": day, "instrument": stock, "close": close, "open": history.opens[day].get(stock, "")}
            for day, closes in history.closes.items()
            for stock, close in closes.items()
        ],
        "actions": [each["action"] for kind, each in events if kind == "action"],
    }
    desk.load(code, **{kind: _text(rows) for kind, rows in tables.items() if rows})
    for kind, each in events:
        if kind == "selection":
            selection = desk.file(_text(_selection_rows(each["selection"])))
            desk.ledger.load(code, selections=selection, rescale_weights=True)
        elif kind in ("suspension", "resumption"):
            (desk.reviewer.suspend if kind == "suspension" else desk.reviewer.resume)(code, each["day"], reason="down")
    return desk.ledger.run(code, accept="a synthetic market")
