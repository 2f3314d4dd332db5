"""Job A in two open back-testers."""

import numpy as np
import pandas as pd


def rebalanced_value(prices, targets):
    """By vectorbt: 1000 at first, and reset to the target weights on each day that has any."""
    import vectorbt

    options = {"size_type": "targetpercent", "group_by": True, "cash_sharing": True, "call_seq": "auto"}
    return vectorbt.Portfolio.from_orders(prices, targets, init_cash=1000, **options).value()


def vectorbt_job(market):
    """Returns the work to time. Its inputs are in memory."""
    targets = pd.DataFrame(np.nan, market.closes.index, market.closes.columns)
    targets.loc[market.rebalance_days] = 1 / market.stocks
    return lambda: rebalanced_value(market.closes, targets)


def bt_job(market):
    import bt

    def levels():
        steps = [bt.algos.RunOnDate(*market.rebalance_days), bt.algos.SelectAll(), bt.algos.WeighEqually()]
        strategy = bt.Strategy("equal", [*steps, bt.algos.Rebalance()])
        test = bt.Backtest(strategy, market.closes, integer_positions=False, progress_bar=False)
        test.run()
        return test.strategy.prices.loc[market.closes.index] * 10  # it starts at 100

    return levels
