import distributed
import pandas as pd
import psutil
import pytest

import volcore as vc
from tests.support.books import PRICES
from volcore.analysis.analysis import Analysis
from volcore.analysis.settings import Settings
from volcore.cli import main
from volcore.data.market import MarketData
from volcore.evaluation import sweep as sweeps
from volcore.risk.forecaster import Forecaster
from volcore.utils.memo import RESULTS

MODELS, WINDOWS = [vc.Ewma(), vc.Garch(dist="t"), vc.Dcc(vc.Garch(dist="t"))], [100, 250, 400, 500]


def test_every_cell_is_scored_on_the_days_that_the_longest_window_leaves(trio):
    table = vc.sweep(MODELS, trio, WINDOWS, level=0.95)
    assert set(table["days"]) == {len(trio) - 500}
    run = vc.roll(MODELS[1], trio, 100)
    card, row = (
        vc.backtest(run.realized.iloc[400:], run.var(0.95).iloc[400:], 0.95),
        table.loc[MODELS[1].label, 100, 1],
    )
    assert (row["breaches"], row["quantile"], row["next_var"]) == (
        card.breaches,
        card.losses["quantile"],
        run.next_day.var(0.95),
    )


def test_finished_cells_are_reused(trio, monkeypatch):
    vc.sweep(MODELS[:2], trio, [250, 500])
    rolled, usual = [], Forecaster.covering

    def noting(self, *others):
        rolled.append(self.window)
        return usual(self, *others)

    monkeypatch.setattr(Forecaster, "covering", noting)
    vc.sweep(MODELS[:2], trio, [250, 300, 500])
    assert rolled == [300, 300]


@pytest.mark.slow
def test_a_cluster_gives_the_local_results_also_when_it_loses_a_worker(trio):
    trio = trio.iloc[:600]
    book = vc.Portfolio({"SP500": 1, "WTI": 10}, PRICES.iloc[:600])
    local = vc.sweep(MODELS[:1], book, WINDOWS), vc.sweep(MODELS, trio, WINDOWS)
    RESULTS.clear()
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.LocalCluster(**options) as cluster:
        undisturbed = vc.sweep(MODELS[:1], book, WINDOWS, scheduler=cluster.scheduler_address)
        lost = []

        def kill_a_busy_worker(row):
            busy = [
                address
                for address, worker in list(cluster.scheduler.workers.items())
                if worker.processing
            ]
            if busy and not lost:
                lost.extend(
                    nanny for nanny in cluster.workers.values() if nanny.worker_address == busy[0]
                )
                psutil.Process(lost[0].pid).kill()

        remote = vc.sweep(
            MODELS, trio, WINDOWS, scheduler=cluster.scheduler_address, on_row=kill_a_busy_worker
        )
    assert len(lost) == 1
    assert RESULTS.bytes_held == 0
    pd.testing.assert_frame_equal(undisturbed, local[0], check_exact=True)
    pd.testing.assert_frame_equal(remote, local[1], check_exact=True)


def test_an_address_without_a_scheduler_is_named(trio):
    with pytest.raises(vc.InputError, match="No Dask scheduler answers at nonsense://"):
        vc.sweep(MODELS, trio, WINDOWS, scheduler="nonsense://127.0.0.1:1")


@pytest.mark.parametrize("rows", [3, 6])
def test_the_command_writes_each_row_as_it_finishes(rows, tmp_path, monkeypatch):
    finished, score = [], sweeps.Sweep.score

    def until_interrupted(self, cell):
        if len(finished) == rows:
            raise KeyboardInterrupt
        finished.append(cell)
        return score(self, cell)

    monkeypatch.setattr(sweeps.Sweep, "score", until_interrupted)
    flags = "sweep --assets WTI --model ewma,sma --decays 0.9,0.97 --windows 250,500 --start="
    with pytest.raises(SystemExit) as stop:
        main([*flags.split(), "--output", str(path := tmp_path / "sweep.csv")])
    assert (stop.value.code == 0) == (rows == 6)
    monkeypatch.undo()
    want = vc.sweep(
        [vc.Ewma(0.9), vc.Ewma(0.97), vc.Sma()],
        vc.Portfolio.from_returns(vc.log_returns(vc.load_sample()["WTI"])),
        [250, 500],
    )
    assert pd.read_csv(path)["quantile"].tolist() == pytest.approx(want["quantile"].tolist()[:rows])


def test_models_that_share_a_label_each_get_their_row(trio):
    models = [vc.Dcc(dynamics="tse-tsui", memory=days) for days in (5, 50)]
    assert vc.sweep(models, trio, [500], refit_every=[100])["quantile"].nunique() == 2


def test_a_callback_cannot_alter_a_later_sweep(trio):
    before = vc.sweep([vc.Ewma()], trio, [250], on_row=lambda row: row.update(next_var=0.0))
    after = vc.sweep([vc.Ewma()], trio, [250])
    expected = vc.roll(vc.Ewma(), trio, 250).next_day.var()
    assert before["next_var"].item() == after["next_var"].item() == expected


@pytest.mark.filterwarnings("ignore::volcore.PortfolioWarning")
def test_a_corrected_price_is_scored_again_though_the_models_see_the_same_return():
    def scored(last_price):
        prices = vc.load_sample()[["SP500", "WTI"]].dropna().iloc[-400:].copy()
        prices.iloc[-1, 1] = last_price
        book = Analysis(MarketData(prices), Settings(weights=(0.999, 0.001))).portfolio
        run = vc.roll(vc.Ewma(), book, 250)
        table = vc.sweep([vc.Ewma()], book, [250])
        assert table["quantile"].item() == pytest.approx(vc.score(run).losses["quantile"])
        return book.returns, run.pit.iloc[-1]

    (returns, pit), (same_returns, lower_pit) = scored(-5.0), scored(-40.0)
    pd.testing.assert_frame_equal(returns, same_returns)
    assert lower_pit < pit
