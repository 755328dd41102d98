import re
from pathlib import Path


def test_the_example_in_the_manual_runs(kg):
    page = (Path(__file__).parent.parent.parent / "docs" / "history.md").read_text(encoding="utf-8")
    (example,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    exec(example, {"kg": kg})
    assert kg.ida("coded").total == 1
