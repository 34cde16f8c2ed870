import subprocess
import sys
import zipfile

from hatchling.builders.wheel import WheelBuilder

from volcore.ui.menu import PAGES
from volcore.utils.places import APP_ROOT


def test_the_wheel_carries_the_dashboard_and_finds_its_samples(tmp_path):
    (wheel,) = WheelBuilder(str(APP_ROOT)).build(directory=str(tmp_path), versions=["standard"])
    zipfile.ZipFile(wheel).extractall(tmp_path)
    for name in [*PAGES.values(), ".streamlit/config.toml", "assets/logo.svg"]:
        assert (tmp_path / "volcore" / "dashboard" / name).is_file()
    assert (tmp_path / "volcore" / "py.typed").is_file()
    code = "import volcore as vc; print(vc.__file__, vc.load_sample().shape[1])"
    printed = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert printed.stdout.strip() == f"{tmp_path.resolve() / 'volcore' / '__init__.py'} 8"
