"""Merging the files' logs into one named `Log` for each node, all with the same dimension and unit of time."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from difflib import get_close_matches
from pathlib import PurePath

import numpy as np

from raygeo_core.errors import InputError, check_number, listed
from raygeo_core.io.tables.table import clean_name
from raygeo_core.limits import check_size
from raygeo_core.logs.files import LogFile
from raygeo_core.logs.log import TIME_OF_DAY, Log

_DAY = 86_400.0
_NO_NODE = (
    " If that is the heading of a column, each file was read as having a column for each node: keep one column of "
    "azimuths, and name it azimuth_deg (or azimuth_cw_deg, or _rad)."
)


def on_one_date(files: Sequence[LogFile], notes: list[str]) -> list[LogFile]:
    """Read an ambiguous date such as 3/4/2025 whichever way puts its log nearest to the others. `notes` says so."""
    dated = [log for file in files for log in file.logs if log.clock == TIME_OF_DAY and not log.of_day]
    if not any(log.swapped for log in dated):
        return list(files)
    reference = min(dated, key=lambda log: bool(log.swapped))

    def settled(log: Log) -> Log:
        gap = log.span[0] - reference.span[0]
        return log.shifted(log.swapped) if abs(gap + log.swapped) < abs(gap) else log

    open_dates = {log.file: settled(log).span[0] for log in dated if log.swapped}
    day = datetime.fromtimestamp(min(open_dates.values()), UTC)
    why = "The logs do not show which is right. Only the events' time_s depends on it."
    notes.append(
        f"The dates in {listed(open_dates)} may have the day or the month first, and were read as {day.day} "
        f"{day:%B %Y}. " + (why if reference.swapped else f"That is the date nearest to {reference.file}.")
    )
    return [replace(file, logs=list(map(settled, file.logs))) for file in files]


def named_logs(files: Sequence[LogFile], paths: Sequence[str], notes: list[str]) -> list[Log]:
    """One named log for each node. A node gets its file's name, unless the file names it.

    Parts of one node's log are joined.
    """
    stated = {log.node for file in files for log in file.logs}
    if one_name := len(stated) == 1 and len(files) > 1:
        notes += [
            f"Every log calls its node {name!r}, so they are named after their files."
            for name in stated
            if name
        ]
    stems = [PurePath(path).stem for path in paths]
    folders = [PurePath(path).parent.name for path in paths]
    names = (
        folders
        if len(set(stems)) < len(stems) and len(set(folders)) == len(folders) and all(folders)
        else stems
    )
    logs: dict[str, Log] = {}
    for file, name in zip(files, names, strict=True):
        for log in file.logs:
            stated_here = file.named and not one_name
            log = log if stated_here else replace(log, node=clean_name(name))
            logs[log.node] = _joined(logs[log.node], log, stated_here) if log.node in logs else log
    check_size(len(logs), 1)
    if len(logs) < 2:
        raise InputError(
            f"There is only the log of one node, {next(iter(logs))}. "
            "Give a file for each node, or one file with a column node."
        )
    return list(logs.values())


def _joined(first: Log, second: Log, stated: bool) -> Log:
    first, second = sorted((first, second), key=lambda log: log.span)

    def form(log: Log) -> tuple[object, ...]:
        return log.in_seconds, log.directions.shape[1], log.energies is None, log.ranges is None

    if not stated or first.span[1] > second.span[0] or form(first) != form(second):
        raise InputError(
            f"{first.file} and {second.file} are both the log of node {first.node}. Give each node's log once, or "
            "name the files after their nodes." + _NO_NODE * stated
        )
    tag_names = tuple(dict.fromkeys(first.tag_names + second.tag_names))
    second = replace(second, tags=np.array([*map(tag_names.index, second.tag_names)])[second.tags])
    columns = {
        key: np.concatenate([values, getattr(second, key)])
        for key, values in vars(first).items()
        if isinstance(values, np.ndarray)
    }
    return replace(first, **columns, tag_names=tag_names, span=(first.span[0], second.span[1]))  # type: ignore[arg-type]


def in_one_dimension(logs: list[Log], doubts: list[str]) -> list[Log]:
    flat = [log.node for log in logs if log.directions.shape[1] == 2]
    if len(flat) in (0, len(logs)):
        return logs
    doubts.append(f"There are no elevations for {listed(flat)}, so those of the other nodes were left out.")
    azimuths = [np.arctan2(log.directions[:, 1], log.directions[:, 0]) for log in logs]
    return [
        replace(log, directions=np.stack([np.cos(own), np.sin(own)], axis=1))
        for log, own in zip(logs, azimuths, strict=True)
    ]


def with_matched_tags(logs: list[Log], doubts: list[str]) -> list[Log]:
    """Give each source's tag one spelling in all logs, ignoring letter case.

    If the logs name just one source, a log without tags is given that source.
    If each log has one tag that no other has, the tags are taken as device names and removed.
    """
    own = [{log.tag_names[code].casefold() for code in np.unique(log.tags)} for log in logs]
    if all(len(names) == 1 and "" not in names for names in own) and len(set().union(*own)) == len(logs):
        doubts.append(
            f"Each log has one tag that no other log has ({listed((log.tag_names[log.tags[0]] for log in logs), 3)}). "
            "These tags were taken as the devices' own names, and all logs as hearing one source."
        )
        return [replace(log, tags=np.zeros_like(log.tags), tag_names=("",)) for log in logs]
    spellings: dict[str, str] = {}
    for log in logs:
        for code in np.unique(log.tags):
            spellings.setdefault(log.tag_names[code].casefold(), log.tag_names[code])
    if len(named := set(spellings.values()) - {""}) == 1:
        spellings[""] = named.pop()
    matched = []
    for log in logs:
        names = [
            spellings.get(name.casefold(), name) if name or len(log.tag_names) == 1 else ""
            for name in log.tag_names
        ]
        matched.append(
            replace(log, tags=np.array([*map(names.index, names)])[log.tags], tag_names=tuple(names))
        )
    return matched


def in_one_unit(
    logs: list[Log], frame_rate: float | Mapping[str, float] | None, doubts: list[str]
) -> list[Log]:
    """Turn frames into seconds where their rate is given."""
    if frame_rate is None or isinstance(frame_rate, Mapping):
        rates = by_node(frame_rate or {}, logs, "frame rate")
    else:
        rates = dict.fromkeys(range(len(logs)), frame_rate)
    if rates and all(logs[node].in_seconds for node in rates):
        doubts.append("The frame rate was not used, since the logs give their times in seconds or as dates.")
    logs = list(logs)
    for node, rate in rates.items():
        check_number(rate, "The frame rate, in frames per second,", 1e-3, 1e9)
        if not (log := logs[node]).in_seconds:
            logs[node] = replace(
                log, times=log.times / rate, span=(log.span[0] / rate, log.span[1] / rate), in_seconds=True
            )
    counting = [log.node for log in logs if not log.in_seconds]
    if 0 < len(counting) < len(logs):
        raise InputError(
            f"The times of {listed(counting)} count frames or have no unit, while the others' are seconds. Give the "
            "frames per second (--frame-rate, or frame_rate=): 125 for ODAS's usual settings, 1000 for milliseconds."
        )
    return logs


def on_one_day(logs: list[Log]) -> list[Log]:
    """If a log with times of day runs past midnight, add a day to the undated logs that start before noon."""
    if not any(log.clock == TIME_OF_DAY and log.span[0] < _DAY < log.span[1] < 2 * _DAY for log in logs):
        return logs
    return [
        replace(log.shifted(_DAY), clock=TIME_OF_DAY) if log.of_day and log.span[0] < _DAY / 2 else log
        for log in logs
    ]


class UnknownNodeError(InputError):
    node: str
    """The name that no log has."""


def by_node(values: Mapping[str, float], logs: Sequence[Log], what: str) -> dict[int, float]:
    """The user's values, by the index of the node that each names."""
    names = [log.node for log in logs]
    if not isinstance(values, Mapping):
        raise InputError(f"Give each {what} by its node's name, as in {{{names[-1]!r}: 1.5}}.")
    for name, value in values.items():
        if name not in names:
            near = get_close_matches(str(name), names) or names
            error = UnknownNodeError(
                f"The {what} is for {name!r}, which is no node of the logs. Did you mean {listed(near)}?"
            )
            error.node = name
            raise error
        check_number(value, f"The {what} of {name}", -1e18, 1e18)
    return {names.index(name): float(value) for name, value in values.items()}
