"""The lint rule for the layers refuses what it says it refuses. Each case is a tiny tree under the real table."""
import shutil
import subprocess

import pytest

from product import ROOT

ALLOWED = {"service/api/a.c": '#include "base/text.h"\n#include "store/events.h"\nconst char *method = "DELETE";\n',
           "store/b.c": '#include "store/sql.h"\nconst char *sql = "SELECT 1";\ntypedef struct {\n} Thing;\n'}


def check(root, files, table_edit=("", "")):
    (root / "docs").mkdir()
    shutil.copytree(ROOT / "firmware/wire", root / "firmware/wire")
    (root / "docs/architecture.md").write_text((ROOT / "docs/architecture.md").read_text().replace(*table_edit, 1))
    for name, text in {**ALLOWED, **files}.items():
        path = root / "daemon" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    done = subprocess.run([ROOT / "scripts/check-layers", root], capture_output=True, text=True)
    assert done.returncode == bool(done.stderr)
    return done.stderr.splitlines()


def test_what_the_table_allows_passes(tmp_path):
    assert check(tmp_path, {"input/driver/c.c": '#include "wire/frame.h"\n'}) == []


@pytest.mark.parametrize("name, text, fault", [
    ("store/c.c", '#include "service/hub/hub.h"', "store/ may not include service/hub/hub.h"),
    ("input/import/table/c.h", '#  include "store/store.h"', "input/import/ may not include store/store.h"),
    ("model/feed/c.c", '#include "model/dsp/ring.h"', "model/feed/ may not include model/dsp/ring.h"),
    ("base/c.c", '#include "base/../store/store.h"', "base/ may not include"),
    ("base/c.c", "#include <store/store.h>", "base/ may not include store/store.h"),
    ("store/c.c", '#include "wire/frame.h"', "store/ may not include wire/frame.h"),
    ("extras/c.c", "", "its folder is not in the table"),
    ("service/api/c.c", '#include "store/sql.h"', "SQL belongs below service/api/"),
    ("cli/c.c", "#include <sqlite3.h>", "SQL belongs below cli/"),
    ("service/mqtt/c.c", 'pruning_delete(p, "DELETE FROM events");', "SQL belongs below service/mqtt/"),
    ("cli/c.c", "typedef struct {\n    int n;\n} Thing;", "the type Thing is also defined"),
])
def test_a_fault_is_refused_and_named(tmp_path, name, text, fault):
    (line,) = check(tmp_path, {name: text + "\n"})
    assert line.startswith(f"daemon/{name}: ") and fault in line


def test_a_table_that_describes_a_loop_is_refused(tmp_path):
    (line,) = check(tmp_path, {}, ("| `model/feed/` |\n", "| `store/` |\n"))
    assert "names store/, which is not a row above it" in line
