"""Where the configs are."""

from pathlib import Path


def config_folder() -> Path:
    """conf/: inside the package when installed from a wheel, and beside src/ in a checkout."""
    packaged = Path(__file__).parents[1] / "conf"
    return packaged if packaged.is_dir() else Path(__file__).parents[3] / "conf"
