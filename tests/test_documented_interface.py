import re
from importlib import import_module

from config.paths import BASE_DIR

PAGE = (BASE_DIR / "docs/python.md").read_text("utf-8")


def test_the_example_runs_and_prints_what_it_says(db, capsys):
    [example] = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    exec(example, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"# prints (.*)", example) != []


def test_every_supported_name_exists():
    listed = re.findall(r"^\| `([a-z_.]+)` \| (.*?) \|", PAGE, re.MULTILINE)
    assert len(listed) > 10
    for module, names in listed:
        for name in re.findall(r"`(\w+)`", names):
            assert hasattr(import_module(module), name), f"{module}.{name}"
