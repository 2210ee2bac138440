"""The install's search for PyTorch's CPU build, with real pip and indexes on loopback."""

import os
import platform
import socket
import threading
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tools import cpu_torch


@pytest.fixture
def install(tmp_path, monkeypatch, capsys):
    """Run the script as on a bare Linux, where pip knows one index and installs into a folder."""
    (constraints := tmp_path / "constraints.txt").write_text("# Pins\nnumpy==1.0\ntorch==9.1.0\n")
    for name in [name for name in os.environ if name.startswith("PIP_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_TARGET", str(tmp_path / "installed"))
    monkeypatch.setenv("PIP_DISABLE_PIP_VERSION_CHECK", "1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(cpu_torch, "find_spec", lambda name: None)
    monkeypatch.setattr(platform, "system", lambda: "Linux")

    def run(own_index, index):
        monkeypatch.setenv("PIP_INDEX_URL", own_index)
        cpu_torch.main([str(constraints), "--index", index])
        installed = [path.stem for path in tmp_path.glob("installed/*.dist-info")]
        return installed, capsys.readouterr().out

    return run


@pytest.fixture
def indexes(tmp_path):
    """The address of an index with the usual build, and of one with the CPU build."""
    for name, version in (("usual", "9.1.0"), ("cpu", "9.1.0+cpu")):
        (folder := tmp_path / name / "torch").mkdir(parents=True)
        with zipfile.ZipFile(folder / f"torch-{version}-py3-none-any.whl", "w") as wheel:
            about = f"torch-{version}.dist-info"
            wheel.writestr(
                f"{about}/METADATA", f"Metadata-Version: 2.1\nName: torch\nVersion: {version}\n"
            )
            wheel.writestr(f"{about}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
            wheel.writestr(f"{about}/RECORD", "")
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield [f"http://127.0.0.1:{server.server_port}/{name}" for name in ("usual", "cpu")]
        server.shutdown()


def test_the_cpu_build_is_taken_where_it_can_be_had(install, indexes):
    installed, said = install(*indexes)
    assert installed == ["torch-9.1.0+cpu"]
    assert "Installed" in said


def test_an_index_out_of_reach_is_named_and_the_install_goes_on(install, indexes):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{deaf.getsockname()[1]}/cpu"
        installed, said = install(indexes[0], address)
    assert installed == []
    assert address in said
    assert "usual build" in said


def test_only_linux_needs_another_build(install, indexes, monkeypatch):
    monkeypatch.setattr(platform, "system", lambda: "Darwin")
    monkeypatch.setattr(platform, "machine", lambda: "arm64")
    assert install(*indexes) == ([], "")
    monkeypatch.setattr(platform, "machine", lambda: "x86_64")
    with pytest.raises(SystemExit, match="Intel Macs"):
        install(*indexes)
