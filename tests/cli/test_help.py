import subprocess
import sys

SCRIPT = """
import sys
from contextlib import suppress

from hybrid.cli.main import main

for command in ([], ["forecast"], ["compare"], ["train"]):
    with suppress(SystemExit):
        main([*command, "--help"])
print("loaded:", *sorted({"torch", "pmdarima", "matplotlib", "pandas"} & sys.modules.keys()))
"""


def test_help_loads_no_heavy_library():
    shown = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True).stdout
    assert "--origins" in shown
    assert shown.splitlines()[-1] == "loaded:"
