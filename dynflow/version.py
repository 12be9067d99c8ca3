"""Which dynflow this is, and what it runs on. Nothing here names a person, a host or a path."""

from __future__ import annotations

from functools import cache
from pathlib import Path

VERSION = "0.3.0"

_LIBRARIES = ("numpy", "scipy", "pint", "pandas", "pydantic", "networkx", "PyYAML")


@cache
def versions() -> dict[str, str]:
    import platform
    from importlib import metadata

    found = {"dynflow": VERSION} | ({"commit": commit} if (commit := _commit()) else {})
    found["python"] = platform.python_version()
    found["platform"] = f"{platform.system()} {platform.machine()}"
    return found | {name: metadata.version(name) for name in _LIBRARIES}


def _commit() -> str | None:
    """It is known in a checkout, and for an installation from a git address."""
    import json
    from importlib import metadata

    root = Path(__file__).resolve().parent.parent
    if (root / ".git").exists() and (root / "pyproject.toml").exists():
        return _checked_out(root)
    for package in metadata.distributions(name="dynflow-gum", path=[str(root)]):
        origin = json.loads(package.read_text("direct_url.json") or "{}")
        return str(origin["vcs_info"]["commit_id"]) if "vcs_info" in origin else None
    return None


def _checked_out(root: Path) -> str | None:
    import subprocess

    command = ["git", "describe", "--always", "--abbrev=40", "--exclude=*", "--dirty=+modified"]
    try:
        done = subprocess.run(command, cwd=root, capture_output=True, text=True, timeout=10)
    except (OSError, subprocess.TimeoutExpired):
        return None
    return done.stdout.strip() or None
