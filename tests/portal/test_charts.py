import datetime as dt
import json
import re
from decimal import Decimal

from django.template import Context, Template

from portal.toolkit.charts import Chart, Mark, Series


def drawn(values):
    days = [dt.date(2025, 3, 28), dt.date(2025, 3, 31)]
    chart = Chart("line", "Price", days, [Series("</script>", values, marks={0: Mark("cost")})])
    return Template("{% load portal %}{% chart chart %}").render(Context({"chart": chart}))


def test_figures_stay_exact_and_stand_in_a_table_too():
    html = drawn([Decimal("1234.10"), None])
    (series,) = json.loads(re.search(r'json">(.*?)</script>', html)[1])["series"]
    assert (series["label"], series["values"], series["marks"]) == (
        "</script>",
        ["1234.10", None],
        {"0": "warning"},
    )
    assert re.findall(r'<td class="num">(.*?)<', html) == ["1,234.10 · cost", "—"]


def test_a_chart_without_figures_says_so():
    assert "No figures to draw yet" in drawn([None, None])
