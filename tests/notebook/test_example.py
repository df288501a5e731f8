"""Run the example notebook's cells in order, and show each one's last value as Jupyter would."""

import ast
import json
from pathlib import Path

import matplotlib.pyplot as plt

NOTEBOOK = Path(__file__).parents[2] / "examples" / "forest.ipynb"


def run_cell(source, names):
    statements = ast.parse(source).body
    last = statements.pop() if isinstance(statements[-1], ast.Expr) else None
    exec(compile(ast.Module(statements, []), NOTEBOOK.name, "exec"), names)
    value = last and eval(compile(ast.Expression(last.value), NOTEBOOK.name, "eval"), names)
    return value._repr_html_() if hasattr(value, "_repr_html_") else None


def test_the_example_notebook_runs_on_simulated_alarms(monkeypatch):
    plt.switch_backend("agg")
    monkeypatch.setattr(plt, "show", lambda: plt.gcf().canvas.draw())
    cells = [cell for cell in json.loads(NOTEBOOK.read_text("utf-8"))["cells"] if cell["cell_type"] == "code"]
    assert not any(cell["outputs"] for cell in cells)  # they could hold patients' signals
    names = {}
    shown = [run_cell("".join(cell["source"]), names) for cell in cells]
    plt.close("all")
    assert sum("<table" in (html or "") for html in shown) == 6
    assert len(names["X"]) == len(names["y"]) == len(names["alarms"])
    assert names["X"].notna().any(axis="columns").all()
    for side, plugin in (("default_verdicts", "fusion"), ("forest_verdicts", "forest")):
        assert {(verdict.status, verdict.decided_by) for verdict in names[side]} == {("judged", plugin)}
    scores = [
        names["summarise"](names["alarms"], names[f"{side}_verdicts"]) for side in ("default", "forest")
    ]
    assert names["comparison"].loc["score", ["a", "b"]].tolist() == [
        each["overall"]["score"] for each in scores
    ]
