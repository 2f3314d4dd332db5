"""Holds and a second source through the JSON API."""

T = "/api/indices/T"


def test_a_script_loads_a_second_source_and_accepts_the_hold_that_it_raises(site):
    operator, own, other = site.script("operator"), "date,A,B\n2024-03-11,104,53", "date,A\n2024-03-11,103"
    operator.post(f"{T}/load", files={"closes": ("vendor.csv", own)})
    operator.post(f"{T}/load", files={"closes": ("exchange.csv", other)}, data={"second_source": "Exchange"})
    assert operator.post(f"{T}/run").json()["held"]
    (hold,) = operator.get(f"{T}/holds", params={"current": True}).json()
    assert (hold["check"], hold["subject"], hold["effect_bp"]) == ("second source", "A", "47.62")  # 5 of 1050
    accepted = operator.post(f"{T}/holds/{hold['id']}/accept", json={"reason": "the vendor is right"})
    assert accepted.json()["status"] == "accepted"
    assert operator.post(f"{T}/run").json()["levels"] == {"PR": "1050.00"}
