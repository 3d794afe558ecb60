"""Combines what labels and values say into a choice of columns, and names the channels."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from frisson.eeg.electrodes import Electrode, electrode_in, split_unit
from frisson.eeg.samples import Floats
from frisson.errors import FrissonError, counted, shown
from frisson.recordings import Hints
from frisson.recordings.columns import labels
from frisson.recordings.columns.comparison import non_eeg_reasons
from frisson.recordings.units import microvolts_per


@dataclass(frozen=True)
class EegColumns:
    """Where the EEG is, its channels' names, and why each other column is left out."""

    columns: tuple[int, ...]
    channels: tuple[str, ...]
    left_out: Mapping[str, str]

    def require_some(self) -> None:
        """Refuses a file with no EEG, and says why its columns were left out."""
        if not self.columns:
            reasons = [f"{shown(name, 20)}: {why}" for name, why in self.left_out.items()]
            listed = ", ".join(reasons[:4] + ["and so on"] * (len(reasons) > 4))
            raise FrissonError(
                f"it has 0 channels of EEG ({listed or 'no column besides time'}); export the raw "
                "EEG, or give --channel-names for every column, with electrodes' names for the EEG"
            )

    def names_under(self, hints: Hints, columns: int) -> tuple[str, ...]:
        """The channels' names after --channel-names, which may name them or all the `columns`."""
        self.require_some()
        given = hints.channel_names
        if len(given) == columns:
            return tuple(without_unit(given[column]) for column in self.columns)
        if given and len(given) != len(self.columns) != columns:
            raise FrissonError(
                f"--channel-names has {counted(len(given), 'name')} "
                f"for {counted(len(self.columns), 'channel')}; name "
                f"those, or all {columns} columns besides the time"
            )
        return hints.names_for(self.channels)


def find_eeg(
    names: Sequence[str],
    values: Floats | Mapping[int, Floats] | None = None,
    units: Sequence[str] = (),
    types: Sequence[str] = (),
    *,
    known: Mapping[int, str] | None = None,
    keep: Iterable[int] = (),
    numbers: Sequence[int] = (),
) -> EegColumns:
    """Decides which columns are EEG. `values[column]` holds the samples of each not `ruled_out`.

    Without values, if any column names an electrode then only such columns are EEG. Empty units and
    types say nothing. `known` holds reasons that the caller has found itself. The columns in `keep`
    are kept regardless. `numbers` are the columns' places in their file, from 0, if some are not
    among `names`. The result may have no channel at all.
    """
    reasons = ruled_out(names, units, types) | dict(known or {})
    rest = [column for column in range(len(names)) if column not in reasons]
    if values is not None:
        samples = {column: values[column] for column in rest}
        for column in rest:
            if (scale := microvolts_per(_unit_of(column, names, units)) or 1) != 1:
                samples[column] = samples[column] * scale
        reasons |= non_eeg_reasons(names, samples)
    else:
        reasons |= unlabelled(names, reasons)
    for column in keep:
        reasons.pop(column, None)
    columns = tuple(column for column in range(len(names)) if column not in reasons)
    return EegColumns(
        columns,
        _channel_names([names[c] for c in columns]),
        _reasons_by_name(names, reasons, numbers),
    )


def ruled_out(
    names: Sequence[str], units: Sequence[str] = (), types: Sequence[str] = ()
) -> dict[int, str]:
    """The columns that need not even be read, each with the reason."""
    electrodes = [electrode_in(name) for name in names]
    references = _references(electrodes)
    reasons = {}
    for column, (name, electrode) in enumerate(zip(names, electrodes, strict=True)):
        unit = _unit_of(column, names, units)
        reason = labels.declared_otherwise(unit, types[column] if types else "")
        if not electrode:
            reason = (labels.other_meaning(name) or reason) if name.strip() else "unnamed"
        elif references == {electrode.site.upper()}:
            reason = "the reference of the other channels"
        if reason:
            reasons[column] = reason
    return reasons


def _unit_of(column: int, names: Sequence[str], units: Sequence[str]) -> str:
    return (units[column] if units else "") or split_unit(names[column])[1]


def _references(electrodes: Iterable[Electrode | None]) -> set[str]:
    return {
        electrode.reference.upper() for electrode in electrodes if electrode and electrode.reference
    }


def unlabelled(names: Sequence[str], reasons: Mapping[int, str]) -> dict[int, str]:
    """Reasons to leave out the columns that name no electrode, if any other column names one.

    Columns that already have `reasons` do not count.
    """
    rest = [column for column in range(len(names)) if column not in reasons]
    others = [column for column in rest if not electrode_in(names[column])]
    return dict.fromkeys(others if others != rest else (), "not named as an electrode")


def forced_columns(names: Sequence[str], hints: Hints) -> set[int]:
    """Columns to keep whatever they hold: a model's, and electrodes in a full --channel-names."""
    given = hints.channel_names if len(hints.channel_names) == len(names) else ()
    needed = {name.upper() for name in hints.needed}
    return {column for column, name in enumerate(given) if electrode_in(name)} | {
        column for column, name in enumerate(given or names) if name.strip().upper() in needed
    }


def _reasons_by_name(
    names: Sequence[str], reasons: Mapping[int, str], numbers: Sequence[int] = ()
) -> dict[str, str]:
    """The reasons by name, in file order. An empty or repeated name gets its column's number."""
    named: dict[str, str] = {}
    for column, reason in sorted(reasons.items()):
        name = names[column].strip()
        place = f"column {(numbers[column] if numbers else column) + 1}"
        named[f"{name} ({place})" if name in named else name or place] = reason
    return named


def unused_columns(names: Sequence[str], used: Iterable[int | None]) -> dict[str, str]:
    """The columns besides `used`, each with its reason, for a format whose layout is fixed."""
    unused = set(range(len(names))) - set(used)
    return _reasons_by_name(
        names, {c: labels.other_meaning(names[c]) or "not raw EEG" for c in unused}
    )


def _channel_names(names: Sequence[str]) -> tuple[str, ...]:
    """Bare electrodes, unless that would lose what tells a bipolar montage's channels apart."""
    electrodes = [electrode_in(name) for name in names]
    sites = Counter(electrode.site.upper() for electrode in electrodes if electrode)
    bipolar = len(_references(electrodes)) > 1
    return tuple(
        electrode.site
        if electrode
        and sites[electrode.site.upper()] == 1
        and not (bipolar and electrode.reference)
        else without_unit(name)
        for name, electrode in zip(names, electrodes, strict=True)
    )


def without_unit(label: str) -> str:
    """`TP9 (uV)` gives `TP9`."""
    name, unit = split_unit(label)
    return name if name and microvolts_per(unit) else label.strip()
