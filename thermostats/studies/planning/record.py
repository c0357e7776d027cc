"""A plan's result: its outcomes, with a record of what was asked."""

from collections.abc import Mapping
from typing import Any

import attrs
import xarray as xr

from thermostats.results.dataset import dataset
from thermostats.results.estimates import Outcome
from thermostats.results.provenance import provenance
from thermostats.studies.planning.plan import Plan
from thermostats.studies.planning.point import Point
from thermostats.studies.planning.settings import ORIGINAL, of_a_plan


def result_of(plan: Plan, outcomes: Mapping[str, Outcome], seconds: float) -> xr.Dataset:
    """Points without an outcome are pending, and have NaN for every quantity.

    A setting is an attribute, unless the engine's default for it varies between the points. Then it is a variable.
    """
    cells = [_with_warnings(plan, point, outcomes.get(point.key) or Outcome()) for point in plan.points]
    # A join keeps only the attributes of its first part, and would round a large seed that was not text.
    records: dict[str, list[Any]] = {
        "point_key": [point.key for point in plan.points],
        "point_geometry": plan.geometries,
        "point_seed": [str(point.settings["seed"]) for point in plan.points],
    }
    engine = plan.points[0].system.engine_class
    users = {*plan.axes, *plan.fixed}.union(*(cell.variables for cell in cells))
    attributes: dict[str, Any] = {} if engine.unit == "collisions" else {"unit": engine.unit}
    for name, setting in of_a_plan().items():
        if (
            setting.form == "axis"
            or (setting.means and name != engine.replica_word)
            or (name in users and name not in (*ORIGINAL, plan.goal.setting))
        ):
            continue
        values = [plan.geometry] if name == "geometry" else [_value(setting.means or name, x) for x in plan.points]
        if any(value != values[0] for value in values):
            records[f"point_{name}"] = list(map(str, values))
        elif values[0] is not None:
            attributes[setting.attribute or name] = values[0]
    return dataset(
        plan, cells, records, attributes | {"seconds": seconds} | provenance(plan.components), plan.goal.setting
    )


def _value(name: str, point: Point) -> Any:
    """That of a setting at a point."""
    goal = point.goal
    own = {"observe": point.observe, goal.setting: goal.work, "precision_of": goal.precision and goal.quantity}
    return own[name] if name in own else point.settings.get(name)


def _with_warnings(plan: Plan, point: Point, cell: Outcome) -> Outcome:
    """With a warning, if a temperature was asked for that nothing here takes."""
    if "temperature" not in plan.axes | plan.fixed or cell.status in ("pending", "failed"):
        return cell
    thermostat = point.system.thermostat
    if "temperature" in thermostat.parameters() | point.system.geometry.parameters():
        return cell
    unused = (
        f"The temperature that was asked for has no effect here: {thermostat.name} has no parameter 'temperature'. "
        "Give it one, or set its energy by its own parameters."
    )
    return attrs.evolve(cell, warnings=[*cell.warnings, unused])
