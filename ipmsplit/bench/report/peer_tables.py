"""Our time and memory over the peers'."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ipmsplit.bench.methods import PEER_NAMES
from ipmsplit.bench.report.results import Cell, Results, positive
from ipmsplit.bench.report.stats import SHIFT_SECONDS, geometric_mean, shifted_geometric_mean
from ipmsplit.bench.report.table import Column, Entry, Table, count, decimal

_MEANS = ("problems", "SGM", "GM", "total")
FAR_FACTOR, FAR_SECONDS = 4, 0.002
"""We are far behind beyond this factor plus these seconds, which spare the tiniest problems."""
_BANDS = (0.0, 0.01, 0.1, 1.0, math.inf)
_Pairs = dict[str, tuple[Cell, Cell]]
"""Our cell and the peer's, by problem."""


def against_peers(results: Results) -> Table:
    rows = [
        [
            Entry(method),
            Entry(rival),
            *_means(pairs),
            *_worst(pairs),
            _memory(pairs),
            *_means({name: pair for name, pair in pairs.items() if all(cell.solved for cell in pair)}),
        ]
        for method in results.ours
        for rival, pairs in _rivals(results, method)
    ]
    columns = [
        *(Column(name, is_text=True) for name in ("Method", "Against")),
        *(Column(name, "Both ran:") for name in _MEANS),
        *(Column("ratio", "Worst:"), Column("on", "Worst:", is_text=True), Column("GM", "Memory:")),
        *(Column(name, "Both solved:") for name in _MEANS),
    ]
    notes = [
        "Ours over the peer's, so under 1 is better. GM is the geometric mean, and SGM that of the times "
        f"shifted by {SHIFT_SECONDS:g} s. Memory is the peak.",
        "A run that failed or was not verified counts with its time limit, for us and for the peers.",
    ]
    if len(results.peers) > 1:
        notes.append("On each problem, the better peer is the faster of those that solved it.")
    if any(results.peers_like(method) != results.peers for method in results.ours):
        notes.append("A method meets the peers that share its crossover, presolve and tol.")
    return Table("Against the peers", columns, rows, notes)


def by_peers_time(results: Results) -> Table:
    rows = []
    for method in results.ours:
        for rival, pairs in _rivals(results, method):
            times = [(_charge(ours), _charge(theirs)) for ours, theirs in pairs.values() if theirs.solved]
            bands = [[pair for pair in times if low <= pair[1] < high] for low, high in pairwise(_BANDS)]
            slower = sum(ours > theirs for ours, theirs in times)
            far = sum(ours > FAR_FACTOR * theirs + FAR_SECONDS for ours, theirs in times)
            if len(times) > 1:
                means = map(_mean_ratio, (times, *bands))
                rows.append([Entry(method), Entry(rival), *means, count(slower), count(far)])
    names = [f"under {high:g} s" if high < math.inf else "longer" for high in _BANDS[1:]]
    columns = [
        *(Column(name, is_text=True) for name in ("Method", "Against")),
        *(Column(name, "GM (problems):") for name in ("all", *names)),
        *(Column("slower", "On:"), Column("far", "On:")),
    ]
    note = (
        "Over the problems that the peer solved, by its time. A failure of ours counts with its time limit. "
        f"Far is over {FAR_FACTOR} times as long plus {1000 * FAR_SECONDS:g} ms."
    )
    return Table("Where we gain and lose", columns, rows, [note]).without_empty_columns()


def _mean_ratio(times: Sequence[tuple[float, float]]) -> Entry:
    if not times:
        return Entry()
    return Entry(f"{decimal(geometric_mean([ours / theirs for ours, theirs in times])).text} ({len(times)})")


def _rivals(results: Results, method: str) -> Iterator[tuple[str, _Pairs]]:
    peers = results.peers_like(method)
    for peer in peers:
        yield peer, _pairs(results, method, [peer])
    highs = [peer for peer in peers if peer.partition("@")[0] in PEER_NAMES]
    if 1 < len(highs) < len(peers):
        yield "the better of HiGHS's", _pairs(results, method, highs)
    if len(peers) > 1:
        yield "the better peer", _pairs(results, method, peers)


def _pairs(results: Results, method: str, peers: Sequence[str]) -> _Pairs:
    pairs = {}
    for problem in results.run_by(method):
        if theirs := [cell for peer in peers if (cell := results.cell(problem, peer)).ran]:
            better = min([cell for cell in theirs if cell.solved] or theirs, key=_charge)
            pairs[problem] = results.cell(problem, method), better
    return pairs


def _charge(cell: Cell) -> float:
    return positive("seconds", cell.charged_seconds)


def _means(pairs: _Pairs) -> list[Entry]:
    if not pairs:
        return [count(0), Entry(), Entry(), Entry()]
    ours, theirs = ([_charge(cell) for cell in side] for side in zip(*pairs.values(), strict=True))
    return [
        count(len(pairs)),
        decimal(shifted_geometric_mean(ours) / shifted_geometric_mean(theirs)),
        decimal(geometric_mean(ours) / geometric_mean(theirs)),
        decimal(sum(ours) / sum(theirs)),
    ]


def _worst(pairs: _Pairs) -> list[Entry]:
    ratios = {problem: _charge(ours) / _charge(theirs) for problem, (ours, theirs) in pairs.items()}
    problem = max(ratios, key=ratios.__getitem__, default="")
    return [decimal(ratios.get(problem)), Entry(problem)]


def _memory(pairs: _Pairs) -> Entry:
    peaks = [(ours.value("peak_mb"), theirs.value("peak_mb")) for ours, theirs in pairs.values()]
    ratios = [ours / theirs for ours, theirs in peaks if ours and theirs]
    return decimal(geometric_mean(ratios) if ratios else None)
