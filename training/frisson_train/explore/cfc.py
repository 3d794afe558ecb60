"""The figures of Adamos et al.: comodulograms, J and ICV maps, and their controls."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import signal, stats

from frisson.dsp.design import DELTA, BandSpec, design
from frisson.dsp.rhythms import DELAY_S, RhythmFilter
from frisson.dsp.window import MIN_WINDOW_S
from frisson.eeg.layout import left_forehead
from frisson.eeg.samples import Floats, Mask
from frisson.errors import counted
from frisson.methods.base import MIN_REST_S
from frisson_train.explore.comodulogram import CENTRES_HZ, Comodulogram
from frisson_train.explore.contrast import consistency, randomisation, separability, two_groups
from frisson_train.explore.output import OutputFolder, with_colour_bar
from frisson_train.explore.scalp import scalp_map
from frisson_train.job import Job
from frisson_train.parallel import parallel_map
from frisson_train.progress import note, progress
from frisson_train.study.excerpts import Excerpt, PlaySignal
from frisson_train.study.targets import Targets

_BROAD = BandSpec("broad", 0.3, 45, length_s=2)
_PAPER_SPAN_S = 100
_STEPS = 5
_RESTED_SHARE = 0.75
_SURROGATES = 20


class Maps(NamedTuple):
    """One play's comodulograms, shape (channels, phase, amplitude), and its spectrum."""

    music: Floats
    # NaN with no rest.
    rest: Floats
    # The second axis is the growing stretches: NMI, or the log of MI with no rest.
    growing: Floats
    surrogate_z: Floats
    log_spectrum: Floats


def explore(job: Job, output: OutputFolder) -> None:
    trainer, channels = job.trainer(), job.layout.channels
    played = list(job.tracks(trainer))
    with_rest = [(t, p) for t, p in played if p.rest and p.rest.seconds >= MIN_REST_S]
    # The paper's contrast is relative to rest, which is worth losing a few tracks for.
    if (rested := len(with_rest) >= _RESTED_SHARE * len(played)) and len(with_rest) < len(played):
        note(f"Left out {counted(len(played) - len(with_rest), 'track')} with no rest before.")
    examples = job.collect(
        iter(with_rest if rested else played),
        lambda play: (play, windows) if (windows := trainer.extract(play)) else None,
        trainer,
    )
    plays, extracted = zip(*(example[0] for example in examples.plays), strict=True)
    liked, disliked, contrast = two_groups(examples.targets)
    span_s = min(_PAPER_SPAN_S, int(np.median([play.track.seconds for play in plays])))
    unmixing = trainer.encoder(list(extracted)).coefficients.unmixing  # type: ignore[attr-defined]
    work = parallel_map(
        _maps, ((p if rested else PlaySignal(p.track), span_s, unmixing) for p in plays)
    )
    by_track = list(progress(work, "Comodulograms", "track", len(plays)))
    music, rest, growing, z, spectra = (np.array(part) for part in zip(*by_track, strict=True))

    def maps(name: str, title: str, values: Floats, label: str, **colours: Any) -> None:
        _draw_maps(output, name, title, values, channels, label, **colours)

    maps("comodulograms", "Mean modulation index during music", _log10(music), "log10 MI")
    if rested:
        maps(
            "comodulograms-rest",
            "Mean modulation index at rest, a shorter signal",
            _log10(rest),
            "log10 MI",
        )
        nmi = np.median(growing[:, :, -1], axis=0)
        maps("nmi", "Median change from rest, at equal lengths", nmi, "NMI", centred=True)
    title = "Index against time-shifted surrogates, over all tracks"
    maps("surrogates", title, z.mean(axis=0) * np.sqrt(len(z)), "z", centred=True)

    j = separability(growing[liked], growing[disliked]).swapaxes(0, 1)
    p = randomisation(growing[liked, :, -1], growing[disliked, :, -1])
    icv, what = consistency(j), "NMI" if rested else "log MI, as the study lacks rests"
    passed = counted(int(np.sum(p <= 0.05)), "cell")
    title = f"Separability of {contrast} by {what}; {passed} passed randomisation"
    maps("j", title, j[-1], "J")
    maps("icv", f"Steadiness of J over stretches of up to {span_s} s", icv, "ICV")
    cells = zip(*np.unravel_index(np.argsort(-j[-1], axis=None)[:200], p.shape), strict=True)
    output.table(
        "j",
        ("sensor", "phase_hz", "amplitude_hz", "j", "icv", "p_randomisation"),
        ((channels[c[0]], *CENTRES_HZ[list(c[1:])], j[-1][c], icv[c], p[c]) for c in cells),
    )
    _spectral(output, channels, separability(spectra[liked], spectra[disliked]), j[-1], contrast)
    _listening_time(job, output, plays, examples.targets, span_s, rested)


def _log10(indices: Floats) -> Floats:
    return np.asarray(np.log10(indices.mean(axis=0) + 1e-12))


def _draw_maps(
    output: OutputFolder,
    name: str,
    title: str,
    values: Floats,
    channels: Sequence[str],
    label: str,
    centred: bool = False,
) -> None:
    low, top = np.percentile(values, [0.1, 99.9])
    if centred:
        low, top = -max(-low, top), max(-low, top)
    with output.figure(name, title, len(channels), size=(2.8, 2.6)) as panels:
        for axes, channel, cells in zip(panels, channels, values, strict=True):
            image = axes.pcolormesh(
                CENTRES_HZ,
                CENTRES_HZ,
                cells.T,
                vmin=low,
                vmax=top,
                cmap="RdBu_r" if centred else "viridis",
            )
            axes.set(title=channel, xlabel="phase, Hz", ylabel="amplitude, Hz")
        with_colour_bar(panels, image, label)


def _cleaned(excerpt: Excerpt, unmixing: Any) -> tuple[Floats, Mask]:
    channels, rate = len(excerpt.signal.samples), excerpt.rate_hz
    coefficients = design(rate, (DELTA, _BROAD)).model_copy(update={"unmixing": unmixing})
    bank = RhythmFilter(coefficients, channels, rate)
    wave = np.zeros((channels, excerpt.seconds, rate))
    valid = np.zeros(wave.shape, np.bool_)
    for number in range(-DELAY_S, excerpt.seconds + DELAY_S):
        if rhythms := bank.push(excerpt.second(number)):
            wave[:, number - DELAY_S] = rhythms.real[-1] * rhythms.clear
            valid[:, number - DELAY_S] = rhythms.valid
    return wave.reshape(channels, -1), valid.reshape(channels, -1)


def _maps(play: PlaySignal, span_s: int, unmixing: Any) -> Maps:
    rate = play.track.rate_hz
    waves, valids = _cleaned(play.track.part(0, span_s), unmixing)
    rests = _cleaned(play.rest.part(0, span_s), unmixing) if play.rest else None
    rows = []
    for row, (wave, valid) in enumerate(zip(waves, valids, strict=True)):
        music, ends = (
            Comodulogram(wave, rate, valid),
            len(wave) * np.arange(1, _STEPS + 1) // _STEPS,
        )
        whole, rest = music.index(), np.full((len(CENTRES_HZ),) * 2, np.nan)
        if rests is None:
            growing = [np.log(music.index(slice(end)) + 1e-12) for end in ends]
        else:
            resting = Comodulogram(rests[0][row], rate, rests[1][row])
            rest, growing = resting.index(), []
            for end in ends.tolist():
                length = min(end, rests[0].shape[1])
                baseline = _in_pieces(resting, rests[0].shape[1], length) + 1e-12
                growing.append(_in_pieces(music, end, length) / baseline - 1)
        shifts = np.linspace(0.1, 0.9, _SURROGATES) * valid.sum()
        roots = np.sqrt([music.index(shift=int(shift)) for shift in shifts])
        z = (np.sqrt(whole) - roots.mean(axis=0)) / (roots.std(axis=0, ddof=1) + 1e-12)
        _, power = signal.welch(wave, rate, nperseg=rate)
        # Against the channel's own mean, as the coupling is free of gain too.
        spectrum = np.log(power[CENTRES_HZ] + 1e-12)
        rows.append((whole, rest, growing, z, spectrum - spectrum.mean()))
    return Maps(*(np.array(part, np.float32) for part in zip(*rows, strict=True)))  # type: ignore[arg-type]


def _in_pieces(comodulogram: Comodulogram, end: int, length: int) -> Floats:
    """The index of noise falls with length, so only equal lengths can be compared."""
    starts = range(end % length, end, length)
    return np.asarray(
        np.mean([comodulogram.index(slice(at, at + length)) for at in starts], axis=0)
    )


def _spectral(
    output: OutputFolder,
    channels: Sequence[str],
    by_power: Floats,
    by_coupling: Floats,
    contrast: str,
) -> None:
    title = f"Separability of {contrast}. Coupling has 40 times as many cells to be lucky in."
    best = by_power.max(axis=1), by_coupling.max(axis=(1, 2))
    with output.figure("spectral", title, 3, size=(3.8, 3.2)) as (spectrum, *heads):
        spectrum.pcolormesh(CENTRES_HZ, np.arange(len(channels)), by_power, vmin=0)
        spectrum.set_yticks(range(len(channels)), channels)
        spectrum.set(title="by power", xlabel="Hz")
        for axes, values, name in zip(heads, best, ("power", "coupling"), strict=True):
            with_colour_bar([axes], scalp_map(axes, channels, values, vmin=0), "J")
            axes.set_title(f"best by {name}")
    output.table(
        "spectral", ("sensor", "best_j_power", "best_j_coupling"), zip(channels, *best, strict=True)
    )


def _listening_time(
    job: Job,
    output: OutputFolder,
    whole_plays: Sequence[PlaySignal],
    targets: Targets,
    span_s: int,
    rested: bool,
) -> None:
    """The published biomarker, and every wide pair, from the start of each track."""
    liked, disliked, _ = two_groups(targets)
    used = liked | disliked if targets.classes else np.ones(len(liked), np.bool_)
    outcome = liked if targets.classes else targets.values
    lengths = sorted({max(MIN_WINDOW_S, span_s * step // _STEPS) for step in range(1, _STEPS + 1)})
    variants = [{"site": "selected", "reference": "surrogates"}]
    if left_forehead(job.layout):
        variants.append({"site": "published", "reference": "rest" if rested else "surrogates"})
    curves: dict[str, list[float]] = {}
    for length in progress(lengths, "Listening time", "length"):
        for variant in variants:
            trainer: Any = job.trainer(length, ica="off", **variant)
            sensors = job.layout.rows_for(trainer.layout.channels)
            openings = [
                trainer.opening(play.rows(sensors), trainer.coefficients) for play in whole_plays
            ]
            rows = [row for row, found in enumerate(openings) if found is not None and used[row]]
            values = np.reshape([openings[row] for row in rows], (len(rows), len(trainer.sites)))
            for site, column in zip(trainer.sites, values.T, strict=True):
                varies = len(rows) > 2 and np.ptp(column) > 0 and len(set(outcome[rows])) > 1
                rho = stats.spearmanr(column, outcome[rows])[0] if varies else np.nan
                curves.setdefault(str(site), []).append(float(rho))
    title = "Correlation against listening time, on the whole study: not a validation"
    best = max(curves, key=lambda name: np.nan_to_num(abs(curves[name][-1])))
    with output.figure("listening-time", title, size=(7, 4)) as (axes,):
        axes.plot(lengths, np.array(list(curves.values())).T, color="lightgrey", linewidth=0.7)
        axes.plot(lengths, curves[best], "o-", label=f"strongest of {len(curves)}: {best}")
        if len(variants) > 1:
            axes.plot(lengths, curves[list(curves)[-1]], "s-", label="the published biomarker")
        axes.set(xlabel="seconds from the start", ylabel="Spearman", ylim=(-1, 1))
        axes.legend()
    header = ("site", *(f"{length} s" for length in lengths))
    output.table("listening-time", header, ((name, *curve) for name, curve in curves.items()))
