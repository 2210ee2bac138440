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


def test_a_plain_forecast_loads_none_of_the_slow_parts_of_scipy(tmp_path):
    script = """
import sys
import hybrid

hybrid.forecast(hybrid.example("admissions"), region="Midland").save(sys.argv[1])
parts = ("stats", "signal", "optimize", "ndimage")
print("loaded:", *(part for part in parts if f"scipy.{part}" in sys.modules))
"""
    run = subprocess.run([sys.executable, "-c", script, tmp_path], capture_output=True, text=True)
    assert run.stdout.splitlines() == ["loaded:"]
