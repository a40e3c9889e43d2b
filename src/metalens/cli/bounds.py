"""`metalens bounds`."""

from collections.abc import Callable, Sequence
from dataclasses import asdict

from metalens.bounds.guide import outline
from metalens.cli.config import build_lens, lens_spec, load, output_folder
from metalens.cli.summary import print_bounds, print_lens
from metalens.io.atomic import write_json
from metalens.io.stored import FORMAT_VERSION
from metalens.plots.overview import save_bounds_overview
from metalens.portrait import bounds_portrait
from metalens.runs.folder import claim
from metalens.runs.memory import bounds_bytes, require_memory


def prepare(overrides: Sequence[str]) -> Callable[[], None]:
    """Check the settings, and return the work."""
    config = load("bounds", overrides)
    spec = lens_spec(config)
    require_memory(bounds_bytes(outline(**spec)), fix="use a smaller lens.d_out")

    def work() -> None:
        lens = build_lens(spec)
        settings = {"lens": asdict(lens)}
        out = output_folder(config, "bounds", settings)
        with claim(out, "bounds", settings, ("bounds.json", "bounds.png")):
            portrait = bounds_portrait(lens)
            found = portrait["bounds"]
            write_json(out / "bounds.json", {"format_version": FORMAT_VERSION, **found, **settings})
            save_bounds_overview(portrait, out / "bounds.png")
        print_lens(lens, spec)
        print_bounds(lens, found)
        print(f"\nSaved bounds.json and bounds.png in {out}")

    return work
