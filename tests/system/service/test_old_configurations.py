"""A configuration with every key of a release is still accepted. Nothing in it is opened or connected to."""
import shutil
import subprocess

import pytest

from certificates import Authority
from product import BIN, ROOT, environment


@pytest.mark.parametrize("name, devices", [("configuration-1.conf", 11), ("configuration-1-files.conf", 0)])
def test_every_released_key_is_accepted(tmp_path, name, devices):
    Authority(tmp_path).issue("gateway")
    for secret in "token", "read_token", "password":
        (tmp_path / secret).write_text(f"{secret}-0123456789abcdef\n")
    path = shutil.copy(ROOT / "tests/fixtures" / name, tmp_path)
    done = subprocess.run([BIN / "framelockd", "--config", path, "--check"], capture_output=True, text=True,
                          env=environment())
    assert (done.stderr, done.stdout) == ("", f"{path} is valid: {devices} devices\n")
