"""`{% load portal %}`: formats and the small components that pages are made of."""

from collections.abc import Iterable
from functools import cache
from typing import Any

from django import forms, template
from django.template.loader import render_to_string
from django.templatetags.static import static
from django.utils.html import format_html
from django_tables2.templatetags.django_tables2 import render_table

from portal.reads import people
from portal.toolkit import columns, formats, links, names
from portal.toolkit.charts import Chart
from portal.wording import fact_changes
from reporting.document import reason_text

register = template.Library()

for write in (
    formats.money,
    formats.signed_money,
    formats.price,
    formats.quantity,
    formats.percent,
    formats.signed_percent,
    formats.day,
    formats.moment,
    columns.trend,
    people.full_name,
    names.version_name,
    fact_changes.name_of,
):
    register.filter(write.__name__, write)

register.simple_tag(columns.badge)
register.simple_tag(links.link)
register.simple_tag(fact_changes.action_badge)
register.simple_tag(fact_changes.differences)
register.simple_tag(fact_changes.shown_marked, name="shown")
register.tag("table", render_table)


@register.filter
def message_by(cause: Any, version: Any) -> str:
    return cause.message_by([version.rules])


@register.simple_tag
@cache
def icon(name: str) -> str:
    sprite = static("portal/vendor/bootstrap-icons/icons.svg")
    return format_html('<svg class="icon" aria-hidden="true"><use href="{}#{}"/></svg>', sprite, name)


@register.simple_block_tag
def card(content: str, title: Any = "", *, flush: bool = False, url: str = "", link: Any = "") -> str:
    """`flush` drops the padding, for a table or a list; `url` and `link` put a link in the heading."""
    context = {"content": content, "title": title, "flush": flush, "url": url, "link": link}
    return render_to_string("portal/parts/card.html", context)


@register.inclusion_tag("portal/parts/stat.html")
def stat(label: Any, value: Any, *, hint: Any = "", tone: str = "", url: str = "") -> dict[str, Any]:
    return {"label": label, "value": value, "hint": hint, "tone": tone, "url": url}


@register.inclusion_tag("portal/parts/empty.html")
def empty_state(
    title: Any, hint: Any = "", *, icon: str = "inbox", url: str = "", link: Any = ""
) -> dict[str, Any]:
    return {"title": title, "hint": hint, "icon_name": icon, "url": url, "link": link}


@register.inclusion_tag("portal/parts/tabs.html", takes_context=True)
def tabs(context: Any, items: Iterable[tuple[Any, ...]], current: str = "") -> dict[str, Any]:
    """Items are (label, url) or (label, url, count). The first is current if none is this page."""
    items = list(items)
    request, urls = context["request"], [item[1] for item in items]
    here = [url for url in urls if _is_here(request, url)]
    return {"items": items, "current": current or max(here, key=len, default=urls[0] if urls else "")}


def _is_here(request: Any, url: str) -> bool:
    path, _, query = url.partition("?")
    asked = set(request.GET.urlencode().split("&"))
    return path in ("", request.path) and (not query or set(query.split("&")) <= asked)


@register.inclusion_tag("portal/parts/chart.html")
def chart(chart: Chart, size: str = "medium") -> dict[str, Any]:
    """Sizes: small, medium, large."""
    return {"chart": chart, "size": size}


@register.inclusion_tag("portal/parts/post_button.html", takes_context=True)
def post_button(
    context: Any, url: str, label: Any, *, style: str = "outline-secondary", confirm: Any = "", **fields: Any
) -> dict[str, Any]:
    token = context.get("csrf_token")
    return {
        "url": url,
        "label": label,
        "style": style,
        "confirm": confirm,
        "fields": fields.items(),
        "csrf_token": token,
    }


@register.inclusion_tag("portal/parts/field.html")
def field(bound: forms.BoundField) -> dict[str, Any]:
    """A label, the control, its help and its errors."""
    widget = bound.field.widget
    is_check = isinstance(widget, forms.CheckboxInput)
    if isinstance(widget, forms.DateInput):
        widget.input_type, widget.format = "date", "%Y-%m-%d"
    if isinstance(widget, forms.Textarea) and widget.attrs.get("rows") == "10":
        widget.attrs["rows"] = 3
    if is_check:
        css = "form-check-input"
    elif isinstance(widget, forms.RadioSelect):
        css = "choices"
    else:
        css = "form-select" if isinstance(widget, forms.Select) else "form-control"
    classes = [css, widget.attrs.get("class", ""), "is-invalid" if bound.errors else ""]
    control = bound.as_widget(attrs={"class": " ".join(filter(None, classes))})
    return {"bound": bound, "control": control, "is_check": is_check}


@register.inclusion_tag("portal/parts/fields.html")
def fields(form: forms.BaseForm) -> dict[str, Any]:
    return {"form": form}


@register.simple_tag(takes_context=True)
def with_parameter(context: Any, name: str, value: Any, drop: str = "") -> str:
    """The page's address with one query parameter set, and perhaps one dropped."""
    request = context["request"]
    query = request.GET.copy()
    query[name] = str(value)
    query.pop(drop, None)
    return f"{request.path}?{query.urlencode()}"


register.filter("client_reason", reason_text)
