import numpy as np
import pytest

from alarmguard import Verdict
from alarmguard._report.charts import roc_chart, trade_chart
from alarmguard._report.tradeoff import Point, Tradeoff


def verdict(probability, keep):
    return Verdict(record="", alarm_type=None, keep=keep, reason="", status="judged", probability=probability)


@pytest.fixture
def forecasts():
    random = np.random.default_rng(0)
    labels = random.random(300) < 0.4
    probabilities = np.clip(random.normal(0.3 + 0.4 * labels, 0.25), 0, 1).round(2)  # with ties, 0 and 1
    verdicts = [verdict(probability, probability >= 0.3) for probability in probabilities.tolist()]
    return labels, probabilities, Tradeoff.of(labels.tolist(), verdicts, probabilities.tolist())


def test_the_roc_curve_is_scikit_learns(forecasts):
    from sklearn.metrics import roc_curve

    labels, probabilities, trade = forecasts
    fpr, tpr, _ = roc_curve(labels, probabilities, drop_intermediate=False)
    assert np.unique(roc_chart(trade).curve, axis=0) == pytest.approx(np.column_stack([fpr, tpr]))


def test_each_offered_threshold_does_what_its_line_says(forecasts):
    labels, probabilities, trade = forecasts
    assert len(trade.choices) > 2 and trade.choices[0].lost == 0
    for point in trade.choices:
        suppressed = probabilities < float(str(point.threshold))
        assert (point.lost, point.removed) == (sum(suppressed & labels), sum(suppressed & ~labels))


def test_the_trade_chart_puts_this_run_at_its_counts(forecasts):
    labels, probabilities, trade = forecasts
    chart = trade_chart(trade)
    counts = (chart.now[0] * int(chart.x_ticks[-1]), chart.now[1] * int(chart.y_ticks[-1]))
    assert counts == pytest.approx([sum(probabilities[side] < 0.3) for side in (labels, ~labels)])
    assert max(chart.now) <= 1


def test_alarms_without_a_turning_point_keep_their_verdict():
    verdicts = [verdict(None, True), verdict(None, False), verdict(0.2, False), verdict(0.8, True)]
    trade = Tradeoff.of([True, False, False, True], verdicts, [None, None, 0.2, 0.8])
    assert trade.sweep == (Point(0, 1, 0.0), Point(0, 2, 0.21), Point(1, 2, 0.81))
    assert trade.now == Point(0, 2)


def test_without_probabilities_the_curve_goes_through_this_run():
    trade = Tradeoff.of(
        [True, False, False], [verdict(None, keep) for keep in (True, True, False)], [None] * 3
    )
    assert roc_chart(trade).curve == [(1, 1), (0.5, 1), (0, 0)]
    assert trade.choices == []
