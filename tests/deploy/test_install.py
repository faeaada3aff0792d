"""The script under a scratch root, with stand-in wheels so that no network is needed."""

import os
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

DEPLOY = Path(__file__).parents[2] / "deploy"


def wheels(folder, version, requires=""):
    (folder := folder / version).mkdir()
    info = f"blendyard-{version}.dist-info"
    metadata = f"Metadata-Version: 2.1\nName: blendyard\nVersion: {version}\n{requires}"
    files = {
        "stand_in.py": f"def main(): print('blendyard {version}')",
        f"{info}/METADATA": metadata,
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/entry_points.txt": "[console_scripts]\nblendyard = stand_in:main\n",
        f"{info}/RECORD": "",
    }
    with ZipFile(folder / f"blendyard-{version}-py3-none-any.whl", "w") as wheel:
        for name, content in files.items():
            wheel.writestr(name, content)
    return folder


def test_install_upgrade_failed_upgrade_and_roll_back(tmp_path):
    root = tmp_path / "root"
    home = root / "opt/blendyard"

    def install(source):
        variables = os.environ | {"ROOT": str(root), "PYTHON": sys.executable}
        command = [DEPLOY / "install.sh", source]
        return subprocess.run(command, env=variables, capture_output=True, text=True, check=False)

    def version():
        return subprocess.check_output([home / "current/bin/blendyard"], text=True).split()[1]

    assert "no earlier release" in install("--roll-back").stderr
    assert install(wheels(tmp_path, "1.0")).returncode == 0
    assert version() == "1.0"
    unit = "blendyard@.service"
    assert (root / "etc/systemd/system" / unit).read_text() == (DEPLOY / unit).read_text()

    assert install(wheels(tmp_path, "2.0")).returncode == 0
    assert version() == "2.0"

    failed = install(wheels(tmp_path, "3.0", "Requires-Dist: numba\n"))
    assert (failed.returncode, version()) == (1, "2.0")
    assert "the current one stays" in failed.stderr
    assert len(list((home / "releases").iterdir())) == 2

    assert install("--roll-back").returncode == 0
    assert version() == "1.0"
