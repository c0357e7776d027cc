"""The subcommands."""

import functools
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

import thermostats as th
from thermostats.cli import options

if TYPE_CHECKING:
    import xarray as xr

app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)

#: Where a bare ``compare`` saves its figure.
USUAL_FIGURE = Path("compare.png")


def _version(wanted: bool) -> None:
    if wanted:
        print(f"thermostats {th.__version__}")
        raise typer.Exit


@app.callback()
def overview(
    version: Annotated[bool, Option("--version", callback=_version, help="Show the version.")] = False,
) -> None:
    """Compare deterministic thermostats in the driven periodic Lorentz gas, in fluids and in smooth potentials.

    A SPEC is name or name:key=value,key=value. 'thermostats plugins' lists the names.
    """


@app.command(cls=options.Command)
@options.with_settings(lists=True)
def compare(
    thermostats: Annotated[list[str] | None, Argument(metavar="[SPEC]...", help="Default: baker gaussian.")] = None,
    *,
    sweep: options.Sweep = None,
    scheduler: options.Scheduler = None,
    quantity: options.Quantity = None,
    json: options.Json = False,
    out: options.Out = None,
    **given: Any,
) -> None:
    """Set thermostats side by side, in a table and a figure.

    On a lattice the fields are 0.2:2:10 by default. In a container there is none, and diffuse takes the place of
    gaussian. A potential has none either, with nose-hoover and hoover-holian. Without --out or --json, the figure is
    saved as compare.png.
    """
    request, swept = options.request(given), options.sweep(sweep or [])
    options.check_specs(thermostats or [])
    from thermostats.cli.report import report
    from thermostats.studies.running.cluster import connected

    engine = options.engine_for(request)
    if "field" not in swept:
        request.setdefault("field", engine.usual_fields)
    thermostats = thermostats or list(engine.usual_thermostats)

    def work() -> "xr.Dataset":
        with connected(scheduler) as executor:
            return th.compare(thermostats, sweep=swept, executor=executor, **request)

    report(work, out or ([] if json else [USUAL_FIGURE]), options.quantities(quantity), json)


@app.command(cls=options.Command)
@options.with_settings()
def run(
    thermostat: Annotated[str, Argument(metavar="SPEC", help="The thermostat, such as baker or baker:dof=6.")],
    *,
    scheduler: options.Scheduler = None,
    quantity: options.Quantity = None,
    json: options.Json = False,
    out: options.Out = None,
    **given: Any,
) -> None:
    """Measure one thermostat at one field, by default zero."""
    request = options.request(given)
    from thermostats.cli.report import report
    from thermostats.studies.running.cluster import connected

    def work() -> "xr.Dataset":
        with connected(scheduler) as executor:
            return th.run(thermostat, executor=executor, **request)

    report(work, out or [], options.quantities(quantity), json)


@app.command(cls=options.Command)
@options.with_settings("threads")
def study(
    file: Annotated[Path, Argument(metavar="FILE.toml", help="The study file.")],
    out: Annotated[
        list[Path] | None,
        Option(
            metavar="FILE", help="The results, .nc or .csv. Default: FILE.nc. Further ones are exports, also figures."
        ),
    ] = None,
    *,
    scheduler: options.Scheduler = None,
    quantity: options.Quantity = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Only check it, count the points and estimate the time.")
    ] = False,
    rerun_outdated: Annotated[
        bool, Option("--rerun-outdated", help="Run anew the points whose sums a later release has corrected.")
    ] = False,
    **given: Any,
) -> None:
    """Run a study file. The same command continues after any interruption."""
    request = options.request(given)
    from thermostats.cli.report import report, saved
    from thermostats.studies.running.cluster import connected
    from thermostats.studies.running.forecast import forecast

    if dry_run:
        print(forecast(file, **request))
        return
    target, *exports = out or [file.parent / f"{file.stem}.nc"]

    def work() -> "xr.Dataset":
        with connected(scheduler) as executor:
            try:
                result = th.study(file, target, executor=executor, rerun_outdated=rerun_outdated, **request)
            except th.Interrupted:
                print(f"Saved {target} as it stands. The same command continues.", file=sys.stderr)
                raise
        print(saved(result, target), file=sys.stderr)
        return result

    report(work, exports, options.quantities(quantity))


@app.command(cls=options.Command)
@options.with_settings("geometry", "field", "field_angle", "magnetic", "temperature")
def trace(
    thermostat: Annotated[str, Argument(metavar="SPEC", help="The thermostat.")],
    *,
    collisions: Annotated[str | None, Option(metavar="N", help="Default: 100, or 20 for each of many disks.")] = None,
    time: Annotated[str | None, Option(metavar="T", help="Go on for this time, in place of a count.")] = None,
    step: Annotated[str | None, Option(metavar="T", help="The time between the stored points of the path.")] = None,
    position: Annotated[
        str | None, Option(metavar="X,Y,…", help="The coordinates of each body. Default: drawn.")
    ] = None,
    velocity: Annotated[str | None, Option(metavar="VX,VY,…", help="The same.")] = None,
    state: Annotated[
        str | None, Option(metavar="NAME=X,…", help="The thermostat's own variables, such as zeta=0. Default: drawn.")
    ] = None,
    seed: Annotated[str, Option(metavar="S", help="For all that is drawn.")] = "0",
    burn_in: Annotated[
        str, Option(metavar="N", help="The collisions for each body, or the time, before the time 0.")
    ] = "0",
    out: Annotated[
        list[Path] | None,
        Option(
            metavar="FILE",
            help="Save data (.nc, .csv, .gsd), a figure (.png, .pdf, .svg) or a film (.gif, .mp4). "
            "Default: trace.png. Repeatable.",
        ),
    ] = None,
    **given: Any,
) -> None:
    """Follow one particle or one fluid, and save its orbit, a picture or a film. Ctrl-C saves it so far."""
    numbers = {"collisions": collisions, "time": time, "step": step, "seed": seed, "burn_in": burn_in}
    request = options.request(given) | {name: options.number(name, x) for name, x in numbers.items() if x is not None}
    request |= {"state": options.named_numbers("state", state)} if state else {}
    from thermostats.cli.tracing import report_trace

    report_trace(thermostat, request, {"position": position, "velocity": velocity}, out or [Path("trace.png")])


@app.command(cls=options.Command)
def plot(
    file: Annotated[Path, Argument(metavar="FILE.nc", help="A result. Its study may still be running.")],
    quantity: options.Quantity = None,
    difference: Annotated[
        tuple[str, str] | None, Option(metavar="A B", help="Also draw thermostat A less B, in standard errors.")
    ] = None,
    out: Annotated[
        list[Path] | None, Option(metavar="FILE", help=".png, .pdf or .svg. Default: FILE.png. Repeatable.")
    ] = None,
) -> None:
    """Draw the figure that fits a result."""
    from thermostats.cli.report import FIGURES, attempt
    from thermostats.figures.style import save_figure
    from thermostats.results.files import check_writable, load

    result, targets = load(file), out or [file.with_suffix(".png")]
    for target in targets:
        check_writable(target, FIGURES)
    figure = th.plot(result, options.quantities(quantity), difference=difference)
    failures = {target: attempt(functools.partial(save_figure, figure, target), target) for target in targets}
    for target, failure in failures.items():
        print(failure or f"Saved {target}", file=sys.stderr)
    raise typer.Exit(1 if any(failures.values()) else 0)


@app.command(cls=options.Command)
@options.with_settings("threads")
def reproduce(
    out: Annotated[Path, Option(metavar="FOLDER", help="Where the figures, their data and their study files go.")],
    quick: Annotated[bool, Option("--quick", help="Fewer points and wider errors.")] = False,
    *,
    keep: Annotated[bool, Option("--keep", help="Keep the checkpoints of finished studies.")] = False,
    **given: Any,
) -> None:
    """Redraw the paper's figures and test its claims. It resumes if interrupted."""
    request = options.request(given)
    from thermostats.cli.paper import reproduce

    reproduce(out, quick, keep=keep, **request)


@app.command(cls=options.Command)
def plugins(name: Annotated[str | None, Argument(metavar="[NAME]", help="The one to describe.")] = None) -> None:
    """List the geometries, thermostats and observables, or describe one."""
    from thermostats.cli.catalogue import describe, listing
    from thermostats.kernel.registry import registry

    print(describe(registry().find(name)) if name else listing(registry()))
    if registry().misuses and not name:
        raise th.RunError(f"Mend or uninstall the plugin {', '.join(map(repr, registry().misuses))}.")


@app.command(cls=options.Command)
def check(
    spec: Annotated[str, Argument(metavar="SPEC", help="A geometry, a thermostat or an observable.")],
    geometry: Annotated[
        str | None,
        Option(metavar="SPEC", help="Where to try it, such as channel or oscillator. Default: among equal disks."),
    ] = None,
    magnetic: Annotated[
        str | None, Option(metavar="B", help="Also reverse a thermostat's orbits in this magnetic field.")
    ] = None,
) -> None:
    """Test a plugin against the laws of its kind. Exits with 1 if one fails."""
    from thermostats.testing import verdicts

    failed = False
    for verdict in verdicts(spec, geometry=geometry, magnetic=options.number("magnetic", magnetic or "0")):
        print(verdict, flush=True)
        failed |= verdict.status == "failed"
    raise typer.Exit(1 if failed else 0)


@app.command(cls=options.Command)
def new_plugin(
    name: Annotated[str, Argument(metavar="NAME", help="The name of the package, of its folder and in specs.")],
    kind: Annotated[
        str, Option(metavar="KIND", help="thermostat, friction, geometry, potential, observable or fluid-observable.")
    ] = "thermostat",
) -> None:
    """Write an installable package with a working example and its tests."""
    from thermostats.cli.scaffold import scaffold

    print(scaffold(name, kind, Path()))
