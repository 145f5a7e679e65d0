"""The verdict on the paper in plain sentences. Every word that judges follows from the stored runs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ipmsplit.bench.methods import AS_CODED
from ipmsplit.bench.report.comparison import Measure, in_paper
from ipmsplit.bench.report.groups import OF_PAPER, OF_REPLICATION, PERMUTED, Pair, forms
from ipmsplit.bench.report.paper.counts import IPM_MARGIN, PCG_FACTOR, agreement, lab_sentence
from ipmsplit.bench.report.paper.gain import Gain, gains
from ipmsplit.bench.report.paper.tabela2 import PLAIN_WORK
from ipmsplit.bench.report.results import Results

_JUDGED = {
    "lower": "a gain",
    "higher": "a loss",
    "no difference shown": "no clear difference",
    "too few problems": "too few problems to tell",
}
_ELSEWHERE = {
    PERMUTED: ("with rows and columns permuted", "--permutations 5"),
    OF_REPLICATION: ("on problems that the paper did not use", "--problems paper,replication"),
}
"""How a sentence names a group, and what adds its runs."""


class Verdict:
    """It rests on counted work, which has no timing noise. A folder that has none falls back on time."""

    def __init__(self, results: Results) -> None:
        self.gains = gains(results)
        self._own_order = results.in_own_order
        self._forms = forms(results.methods)

    def answers(self) -> dict[str, str]:
        """By question."""
        return {
            "Do we get the paper's counts?": " ".join(self._counts()) or "None of its problems was run.",
            "Does PCxc gain, and how?": " ".join(self._gain()) or "No problem is left to compare.",
            "Does that hold elsewhere?": " ".join(self._elsewhere()),
        }

    def brief(self) -> list[str]:
        """Up to three sentences, on the form that is nearest to the authors' runs."""
        if not self._forms:
            return []
        pair, sentences = self._forms[0], []
        if (near := agreement(self._own_order, pair[1:])).runs:
            sentences.append(
                f"{_opening(pair)} we come close to the paper's IPM iterations in {near.ipm} of {near.runs} "
                f"runs, and to its PCG iterations in {near.pcg}."
            )
        if main := self._main(pair):
            is_cheaper = (basis := _per_basis(main)) and basis.finding == "lower"
            subject = "PCxc's bases are cheaper; in all it" if is_cheaper else "PCxc"
            sentences.append(_takes(main, "" if sentences else _opening(pair), subject=subject))
            others = [
                (_ELSEWHERE[source][0], gain) for source in _ELSEWHERE if (gain := self._of(source, pair))
            ]
            if clauses := [
                f"{_judged(_fairest(gain))} {where}" for where, gain in others if gain is not main
            ]:
                sentences.append(f"The ratio is {', and '.join(clauses)}.")
        return sentences

    def _of(self, source: str, pair: Pair, size: str | None = None) -> Gain | None:
        """Of a source's groups, the first is the whole."""
        found = (gain for gain in self.gains if (gain.group.source, gain.pair) == (source, pair))
        return next(
            (gain for gain in found if gain.comparison.tested and size in (None, gain.group.size)), None
        )

    def _main(self, pair: Pair) -> Gain | None:
        sources = (OF_PAPER, OF_REPLICATION, "other")
        return next(filter(None, (self._of(source, pair) for source in sources)), None)

    def _counts(self) -> Iterator[str]:
        for pair in self._forms[:2]:
            if (near := agreement(self._own_order, pair[1:])).runs:
                yield (
                    f"{_opening(pair)} the IPM iterations are within {IPM_MARGIN:.0%} of the paper's in "
                    f"{near.ipm} of {near.runs} runs, and the PCG iterations within a factor of "
                    f"{PCG_FACTOR} in {near.pcg}."
                )
        yield from filter(None, [lab_sentence(self._own_order)])

    def _gain(self) -> Iterator[str]:
        for pair in self._forms:
            if not (gain := self._main(pair)):
                continue
            yield _takes(gain, _opening(pair), with_paper=pair == self._forms[0])
            if pair.setting == AS_CODED and gain.measure(PLAIN_WORK):
                yield f"With our faster selection of bases it takes {_judged(_plain(gain))}."
            if pair.setting:
                yield from _how(gain)
            if pair == self._forms[0] and (large := self._of(OF_PAPER, pair, "large")) and large is not gain:
                yield _takes(large, "On the large problems,", subject="it")

    def _elsewhere(self) -> Iterator[str]:
        for source, (where, flags) in _ELSEWHERE.items():
            found = [gain for pair in self._forms if (gain := self._of(source, pair))]
            clauses = [f"{_judged(_fairest(gain))} {_form(gain.pair)}" for gain in found]
            if clauses:
                yield f"{where.capitalize()}, the ratio is {_series(clauses)}."
            else:
                yield f"It was not tested {where}: add {flags}."


def _form(pair: Pair) -> str:
    return pair.name if pair.setting else "with our improvements"


def _opening(pair: Pair) -> str:
    return f"{_form(pair).capitalize()},"


def _plain(gain: Gain) -> Measure:
    return gain.measure("work") or gain.comparison.measures[0]


def _fairest(gain: Gain) -> Measure:
    """The paper's claim is about its own way to find a basis."""
    return gain.measure(PLAIN_WORK) or _plain(gain)


def _judged(measure: Measure) -> str:
    return f"{measure.mean:.2f} ({_JUDGED[measure.finding]})"


def _per_basis(gain: Gain) -> Measure | None:
    return gain.measure("plain_work_per_basis") or gain.measure("work_per_basis")


def _takes(gain: Gain, opening: str, with_paper: bool = True, subject: str = "PCxc") -> str:
    measure = _fairest(gain)
    paper = gain.comparison.published and in_paper(gain.results, measure.ratios)
    what = "time" if measure.column == "seconds" else "work"
    return (
        f"{opening} {subject} takes {measure.mean:.2f} of PCxm's {what} ({_JUDGED[measure.finding]})"
        + (
            f", where by our calculation the paper's times on those {len(measure.ratios)} problems give "
            f"{paper.mean:.2f}"
            if paper and with_paper
            else ""
        )
        + "."
    ).strip()


def _how(gain: Gain) -> Iterator[str]:
    found = *map(gain.measure, ("ipm_iterations", "pcg_splitting", "bases")), _per_basis(gain)
    measures = [measure for measure in found if measure]
    if not measures or measures[0].finding == "too few problems":
        return
    shown = [
        f"{_comparative(measure)} {measure.name} ({measure.mean:.2f})"
        for measure in measures
        if measure.finding in ("lower", "higher")
    ]
    yield (
        f"It needs {_series(shown)}."
        if shown
        else "Its steps, its bases and their cost do not clearly differ."
    )


def _comparative(measure: Measure) -> str:
    return "more" if measure.finding == "higher" else "less" if measure.name.startswith("work") else "fewer"


def _series(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
