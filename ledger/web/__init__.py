"""The pages and the JSON API. They reach the ledger only through `ledger.api`, and no rule of an index lives here."""
