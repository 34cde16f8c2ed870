import re
import runpy

import numpy as np
from scipy import stats

from volcore.utils.places import APP_ROOT


def test_the_example_of_a_kernel_prints_what_the_guide_says(tmp_path, capsys):
    guide = (APP_ROOT / "docs/kernels.md").read_text("utf-8")
    (code,) = re.findall(r"```python\n(.*?)```", guide, re.DOTALL)
    (tmp_path / "example.py").write_text(code, "utf-8")
    runpy.run_path(str(tmp_path / "example.py"), run_name="__main__")
    expected = stats.norm.logpdf([1, -2, 0.5], scale=np.sqrt([1, 1, 0.94 + 0.06 * 4])).sum()
    assert capsys.readouterr().out == f"{expected:.4f}\n"
    assert code.endswith(f"# {expected:.4f}\n")
