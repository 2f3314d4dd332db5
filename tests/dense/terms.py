"""The terms of each type of action in a dense history. Each function also moves the stock's true price.

A function returns None if its action can't happen to that stock tonight.
"""

from datetime import timedelta
from decimal import Decimal

from tests.dense import world as types
from tests.dense.rules import START
from tests.dense.world import figure, part


def _in_some_currency(world, stock, random, amount):
    """The amount as it is recorded, and its `currency` term."""
    currency = random.choice(["EUR", "USD", "GBP"]) if random.random() < 0.2 else None
    recorded = figure(world.converted(amount, stock.currency, currency or stock.currency))
    return recorded, {"currency": currency} if currency else {}


def dividend(world, kind, stock, random):
    if world.is_bound(stock):
        return None
    paid = figure(stock.price * part(random, 1, 12), 3)
    stock.price -= paid
    amount, terms = _in_some_currency(world, stock, random, paid)
    third = figure(amount / 3, 3)
    variants = [{"tax_rate": "0.1"}, {"tax_class": "interest_on_capital"}, {"imputation_credit": third}]
    variants += [{"franking": "0.5", "conduit_income": third}, {"property_income": third}]
    terms |= random.choice(variants + [{}] * 8)
    if stock.listing.get("security_type") == "adr":
        terms["fee"] = figure(amount / 20, 2)
    if kind in ("return_of_capital", "redemption"):
        terms["regular"] = random.random() < 0.3
    if kind == "dividend" and random.random() < 0.5:
        terms["estimated"] = True
        announced = world.day + timedelta(random.randint(-1, 9))
        is_right = world.fair or announced < world.day + timedelta(3)
        final = {"amount": amount if is_right else figure(amount * part(random, 50, 150)), "announced": announced}
        world.actions.append(world.row | {"type": "dividend_confirmation"} | final)
    return terms | {"amount": amount}


def offer(world, kind, stock, random):
    if world.is_bound(stock):
        return None
    is_rights, lapses = kind == "rights_issue", random.random() < 0.15
    ratio = part(random, 10, 100) if is_rights else part(random, 5, 20)
    price = figure(stock.eve * (part(random, 30, 80) if is_rights != lapses else part(random, 110, 140)), 3)
    if not lapses:
        new_shares = ratio if is_rights else -ratio
        stock.price = (stock.price + new_shares * price) / (1 + new_shares)
    price, terms = _in_some_currency(world, stock, random, price)
    if is_rights and random.random() < 0.2:
        terms["amount"] = figure(price / 10, 2)
    return terms | {"ratio": ratio, "price": price - terms.get("amount", 0)}


def split(world, kind, stock, random):
    after, before = random.choice([(2, 1), (3, 2), (1, 3), (11, 10), (1, 2)])
    if kind == "stock_dividend":
        after, before = max(after, before), min(after, before)
    if ("merger", stock) not in world.done:  # whose terms are for a share of the eve
        stock.price *= Decimal(before) / after
    return {
        "split": {"ratio": f"{after}/{before}"},
        "stock_dividend": {"ratio": f"{after - before}/{before}"},
        "capital_reduction": {"ratio": f"{before}/{after}"},
        "par_value_conversion": {"old_par": after, "new_par": before},
    }[kind]


def spin_off(world, kind, stock, random):
    if world.is_bound(stock):
        return None
    worth = world.converted(stock.price * part(random, 8, 25), stock.currency, "EUR")
    parents = [each for done, each in world.done if done in types.SPIN_OFFS]
    terms = {"treatment": random.choice(["add"] * 5 + ["temporary", "dividend"] + ["none"] * (not world.fair))}
    terms |= random.choice([{"taxable": True}, {"tax_rate": "0.2"}] + [{}] * 8)
    company = world.pick(random, but=[stock, *parents, *(each for each in world.listed if stock in world.chain(each))])
    is_at_market = world.market != "frozen" or not (company.exit or company.was_frozen)
    if random.random() < 0.25 and stock not in parents and company not in (stock, *parents) and is_at_market:
        terms["ratio"] = figure(worth / world.converted(company.eve, company.currency, "EUR"), 3)
    else:
        terms["ratio"] = random.choice([Decimal(1), Decimal("0.5"), Decimal(2)])
        company = _new_company(world, stock, random, worth / terms["ratio"], terms)
    world.gifts.append((stock, company))
    company.is_outside = False
    stock.price -= terms["ratio"] * world.converted(company.eve, company.currency, stock.currency)
    return terms | {"other": company.name}


def _new_company(world, parent, random, value, terms):
    company = world.list_stock(f"N{len(world.stocks)}", value)
    if random.random() < 0.4:
        company.trades_from = world.day + timedelta(random.randint(1, 12))
    # Without a close or a price, it stands at zero: that is unfair, and mostly a hold once other actions need a value.
    is_late = company.trades_from > world.day or world.day.weekday() > 4
    is_needed = len(terms) > 2 or terms["treatment"] == "dividend" or any(each is parent for _, each, _ in world.plan)
    is_needed |= world.rules["formula"] == "price-weighted" or parent in world.anchors or bool(parent.exit)
    own = [world.draw_type(random) for _ in range(random.choice([0, 0, 0, 1, 1, 2]))]  # its own actions of that night
    leaves = any(kind in (*types.EXITS, "listing_change") for kind in own)
    if leaves or random.random() < (0.35 if not is_late else 1 if world.fair else 0.97 if is_needed else 0.3):
        terms["price"] = figure(company.price)
    elif is_late:
        company.unpriced_from = parent
        return company
    world.plan += [(kind, company, world.dice.random(random.random())) for kind in own]
    if random.random() < 0.3:
        world.hot[random.randrange(2)] = company
    return company


def leave(world, kind, stock, random):
    is_planned = stock.exit.get("on") == world.day and stock.exit["type"] == kind
    if stock in world.anchors or stock in world.leaving or (stock.exit and not is_planned) or world.day <= START:
        return None
    if ("addition", stock) in world.done or any(
        done in ("substitution", "deletion") for done, each in world.done if each is stock
    ):
        return None
    if kind == "insolvency" and world.fair and world.rules.get("extraordinary_events") == "hold":
        return None  # it would be kept at zero
    terms = {"last_trading_day": stock.exit["last_trading_day"]} if is_planned else {}
    if is_planned and random.random() < 0.3:
        terms["announced"] = terms["last_trading_day"] + timedelta(random.randint(-2, 2))
        terms["announced"] = min(terms["announced"], world.day)
    worth = stock.price if world.fair else stock.price * part(random, 70, 130)
    if kind == "merger":
        terms |= _deal(world, stock, random, worth)
    elif random.random() < 0.5:
        terms["price"] = figure(worth)
    if kind == "substitution" and random.random() < 0.7:
        successor = world.pick(random, but=[*world.givers(stock), *world.leaving])
        if (
            successor not in world.givers(stock)
            and successor.has_traded
            and not successor.sanction
            and not successor.exit
        ):
            terms["other"], successor.is_outside = successor.name, False
            world.gifts.append((stock, successor))
    if kind not in ("substitution", "deletion"):
        world.leaving.add(stock)
    return terms


def _deal(world, target, random, worth):
    acquirer = target.acquirer or world.pick(
        random, but=[target, *world.leaving] if random.random() < 0.5 else [target]
    )
    in_shares = random.choice([1, 1, Decimal("0.6"), 0]) * (
        target not in world.chain(acquirer) and acquirer not in world.givers(target)
    )
    in_shares *= bool(target.acquirer or not target.exit)
    terms = {"other": acquirer.name}
    if acquirer.former_name and random.random() < 0.3:
        terms["other"] = acquirer.former_name
    if in_shares:
        terms["ratio"] = figure(worth * in_shares / world.converted(acquirer.eve, acquirer.currency, target.currency))
        terms["add_acquirer"] = random.random() < 0.3 and not acquirer.is_gone
        world.gifts.append((target, acquirer))
        target.acquirer, acquirer.is_outside = acquirer, acquirer.is_outside and not terms["add_acquirer"]
    if in_shares != 1:
        amount, currency = _in_some_currency(world, target, random, worth * (1 - in_shares))
        terms |= {"amount": amount, **currency}
    way = random.choice([None] * 5 + ["proportional", "uniform", "member", "stock", "cash_and_stock_member"])
    terms |= {"reinvestment": way} if way else {}
    if way in ("member", "cash_and_stock_member"):
        terms["reinvest_in"] = world.pick(random, but=[target]).name
    return terms


def change_line(world, kind, stock, random):
    if any(done in types.LINES for done, each in world.done if each is stock):
        return None
    if stock not in world.named_as_before and random.random() < 0.3:
        world.named_as_before.append(stock)
        world.plan.append((kind, stock, random))  # again, once the night's other actions have named the old line
        return None
    if stock in world.leaving and (kind == "tendered_line" or ("merger", stock) not in world.done):
        return None
    old, stock.former_name = stock.name, stock.name if kind == "identifier_change" else None
    if kind == "tendered_line" and stock.ordinary_line:  # the offer has lapsed
        (stock.name, currency), stock.ordinary_line = stock.ordinary_line, None
        world.quote_in(stock, currency)
    else:
        stock.ordinary_line = (old, stock.currency) if kind == "tendered_line" else None
        stock.name = f"L{len(world.instruments)}"
        if random.random() < 0.15:
            world.quote_in(stock, random.choice(["EUR", "USD", "GBX"]))
        world.instruments.append({"id": stock.name, **stock.listing, "currency": stock.currency})
    return {"instrument": old, "other": stock.name}


def sanction(world, kind, stock, random):
    sanctioned = [each for each in world.listed if each.sanction]
    if kind == "sanction_lifted" and sanctioned:
        stock = random.choice(sanctioned)
    later = types.SANCTIONS[types.SANCTIONS.index(kind) :]
    if stock in world.anchors or any(done in later for done, each in world.done if each is stock):
        return None
    world.done.add((kind, stock))
    stock.sanction = None if kind == "sanction_lifted" else kind
    stock.was_frozen |= kind == "sanction_freeze"
    has_price = kind == "sanction_freeze" and random.random() < 0.5
    price = {"price": figure(stock.price * (1 if world.fair else part(random, 80, 120)))} if has_price else {}
    return {"instrument": stock.name, **price}


def change_listing(world, kind, stock, random):
    if random.random() < 0.7 or stock in world.anchors or stock.exit or world.day <= START:
        stock.listing = stock.listing | {"country": random.choice(["FR", "US", "GB"])}
        return {"country": stock.listing["country"]}
    world.leaving.add(stock)
    if random.random() < 0.5 and stock.currency != "USD":
        world.relisted.append(stock)
        return {"currency": "USD"}
    return {"exchange": "XSHG", "eligible": False}


def add(world, kind, stock, random):
    outside = [each for each in world.listed if each.is_outside and each.has_traded]
    outside = [each for each in outside if not each.sanction and not each.exit and each not in world.leaving]
    if not outside or world.day <= START:
        return None
    stock = stock if stock in outside else random.choice(outside)
    world.done.add((kind, stock))
    stock.is_outside = False
    size = (
        {"weight": part(random, 5, 20) + Decimal("0.003")}
        if random.random() < 0.5
        else {"shares": world.some_shares(stock, random)}
    )
    return {"instrument": stock.name, **size, **random.choice([{}, {"free_float": "0.7", "cap_factor": "0.9"}])}


def maintain(world, kind, stock, random):
    if kind == "share_change":
        return {"shares": world.some_shares(stock, random)}
    return random.choice([{"free_float": part(random, 30, 100)}, {"cap_factor": part(random, 30, 100)}])


MAKERS = {
    kind: maker
    for kinds, maker in [
        (types.DIVIDENDS, dividend),
        (types.OFFERS, offer),
        (types.SPLITS, split),
        (types.SPIN_OFFS, spin_off),
        (types.EXITS, leave),
        (types.LINES, change_line),
        (types.SANCTIONS, sanction),
        (types.MAINTENANCE, maintain),
        (["listing_change"], change_listing),
        (["addition"], add),
    ]
    for kind in kinds
}
