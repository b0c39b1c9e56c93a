"""Settling which lines of a table are derived from others. The terms are those of runs.py.

Structure proposes and arithmetic checks: the less a label says, the more the figures must.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from addsup.cli._read.evidence import MOST_CHANCE, Floats, beyond_chance
from addsup.cli._read.relations import Lines, Proposals, Relation, Relations
from addsup.cli._read.runs import Fit, Runs
from addsup.cli._read.words import Claim, claim_of

# How likely a coincidence may be for a claim to be believed: of a bounded run, and of any other.
_MOST_CHANCE = {
    Claim.TOTAL: (np.inf, 1e-2),
    Claim.HINT: (np.inf, 1e-5),
    Claim.RESULT: (np.inf, 1e-4),
    Claim.HEADING: (np.inf, 0),
    Claim.GROUP: (1e-3, 1e-5),
    Claim.FAINT: (1e-3, MOST_CHANCE),
}
_NOTABLE = 1e-3  # a coincidence as unlikely as this is worth a note
_ALARMING = 1e-4  # the sum of all other lines, as unlikely as this, is worth a question
_WEAKEST = 0.05  # one likelier than this is not taken even in a hierarchy that is certain
_PATIENCE = 20  # entries of one name that are tried before it passes for a payee's
_FEW = 100  # lines on which work may be spent that grows with the whole table
_MOST_OUTLINE = 3000
_MANY_AREAS = 15  # in a list this long, the members of "EU27" are probably there too


def find_relations(values: Floats, unit: Floats, proposals: Proposals) -> Relations:
    """Settle the proposals. `values` has one row a line, with NaN where a cell is empty."""
    with np.errstate(all="ignore"):
        found = _Search(values, unit, proposals).settle_everything()
    # Entries of one name stand or fall together: the payee may be called Total.
    entries = proposals.entries
    uses, fitting = (
        Counter(entries.values()),
        Counter(entries[k] for k in entries if k in found.derived),
    )
    payees = {k for k, name in entries.items() if 0 < 2 * fitting[name] <= uses[name]}
    if not payees:
        return found
    claims = {k: claim for k, claim in proposals.claims.items() if k not in payees}
    kept = {k: name for k, name in entries.items() if k not in payees}
    return find_relations(values, unit, replace(proposals, claims=claims, entries=kept))


class _Search(Runs):
    def __init__(self, values: Floats, unit: Floats, proposals: Proposals) -> None:
        super().__init__(values, unit, proposals)
        self.found = Relations(self.count)
        self.tentative: list[int] = []  # totals to be confirmed by an outer one
        self.unlabelled: list[Relation] = []
        self.known: dict[tuple[int, int], list[tuple[float, Fit]]] = {}
        self.typed = np.zeros(self.count, bool)
        self.hints = np.count_nonzero(self.claims >= Claim.HINT)
        self.sizes = np.abs(self.values).sum(axis=1)

    def settle_everything(self) -> Relations:
        for relation in self.proposals.stated:
            self.take_stated(relation)
        if not self.proposals.keyed:
            # A formula may add subtotals that were typed in, and leave their own parts free.
            self.typed[1:] = ~self.free[1:] & self.has_figures[1:] & self.free[:-1]
        self.settle_all()
        if memos := [line for line in self.proposals.memos if self.free[line]]:
            self.set_aside("part of a row above", np.array(memos))
            self.settle_all()
        for line in self.open_lines(Claim.TOTAL):
            if self.is_open(line):
                self.force(line)
                if len(self.proposals.claims) < _FEW:
                    self.settle_all()
        self.second_breakdowns()
        self.judge_open_lines()
        self.judge_top_level()
        for line in np.flatnonzero(~self.has_figures & (self.claims == Claim.TOTAL)).tolist():
            self.settle(Relation.of(line, np.zeros(0, np.int64)))
        return self.found

    def open_lines(self, least: Claim) -> list[int]:
        return [k for k in np.flatnonzero(self.claims >= least).tolist() if self.is_open(k)]

    def is_open(self, line: int) -> bool:
        return bool((self.free[line] or self.typed[line]) and not self.settled[line])

    def settle(self, relation: Relation) -> None:
        if self.found.derived.setdefault(relation.line, relation) is not relation:
            self.found.further.append(relation)
        self.free[relation.parts], self.settled[relation.line] = False, True

    def set_aside(self, reason: str, lines: Lines) -> None:
        self.found.aside[reason] = np.union1d(self.found.aside.get(reason, lines), lines)
        self.free[lines] = False

    def take_stated(self, relation: Relation) -> None:
        """Take a key's relation; or a formula's, if it holds in the other columns too."""
        if not self.proposals.keyed:
            # SUBTOTAL() passes over the subtotals in its range.
            plain = Relation.of(relation.line, relation.parts[~self.settled[relation.parts]])
            relation = max(relation, plain, key=self.share)
        if self.proposals.keyed or self.share(relation) >= 0.5:
            self.settle(relation)

    def settle_all(self) -> None:
        """Pass over the lines until nothing more settles. Weak claims left by then may be data."""
        for barrier in (Claim.RESULT, Claim.TOTAL):
            before = -1
            while before < (before := len(self.found.derived)):
                self.settle_unlabelled()
                self.settle_claims(barrier)
                self.settle_results(barrier)

    def settle_claims(self, barrier: Claim) -> None:
        failures: Counter[str | None] = Counter()
        for line in self.open_lines(Claim.FAINT):
            name = self.proposals.entries.get(line)
            if not self.is_open(line) or (name is not None and failures[name] > _PATIENCE):
                continue
            claim = Claim(self.claims[line])
            fits = [fit for fit in self.fits(line, barrier) if self.convinces(claim, fit)]
            if claim >= Claim.RESULT and not any(f.agreeing == 1 and f.several for f in fits):
                others = [] if name == "" else [self.difference(line, barrier)]
                others += [self.whole(line)] if self.hints == 1 else []
                fits += [fit for fit in others if fit and self.convinces(claim, fit)]
            if fits:
                self.settle(max(fits, key=lambda fit: fit[:4]).relation)
            failures[name] += not fits

    def settle_results(self, barrier: Claim) -> None:
        """Among labelled totals, one of any name may be their sum, or the last ones' difference."""
        lines, totals = self.candidates(), self.free & self.settled
        if len(loose := lines[self.free[lines]]) == 1 == self.free.sum() - totals.sum():
            fit = self.whole(int(loose[0])) if self.claims[totals].all() else None
            if fit and fit.agreeing == 1 and fit.chance < _WEAKEST:
                self.settle(fit.relation)
                return
        after = (lines > 0) & self.settled[lines - 1] & (self.claims[lines - 1] > Claim.HEADING)
        for line in lines[after].tolist() if after.sum() < _FEW else ():
            fit = self.difference(line, barrier) if self.free[line] else None
            certain = fit and fit.agreeing == 1 and fit.chance < _NOTABLE
            if fit and certain and self.settled[fit.relation.parts].all():
                self.settle(fit.relation)

    def convinces(self, claim: Claim, fit: Fit) -> bool:
        line, parts, signs = fit.relation
        if claim is Claim.FAINT and line == self.count - 1:
            claim = Claim.RESULT
        if (claim is Claim.HEADING and not fit.named) or (
            claim is Claim.RESULT and parts[-1] > line
        ):
            return False
        # A total seldom subtracts, unless from other totals.
        if claim > Claim.RESULT and (signs < 0).any() and not self.settled[parts].any():
            return fit.chance < _NOTABLE
        if not fit.several and claim is not Claim.TOTAL:
            # One line is a group only under a heading, among other groups, or when carried over.
            grouped = claim is Claim.HINT and self.claims[parts[0]] < claim and self.hints > 1
            carried = parts[0] < line and self.settled[parts[0]]
            headed = 0 < parts[0] == line - 1 and not self.has_figures[parts[0] - 1]
            if fit.agreeing < 1 or not (fit.named or grouped or carried or headed):
                return False
        most = _MOST_CHANCE[claim][not fit.bounded]
        return most == np.inf or fit.chance <= most

    def candidates(self) -> Lines:
        lines = self.proposals.unlabelled
        return lines[
            (self.claims[lines] < Claim.RESULT) & self.has_figures[lines] & ~self.settled[lines]
        ]

    def coincidences(self) -> list[tuple[float, Fit]]:
        """Return unlabelled lines' fits, each with how many as good a file has by chance."""
        state = (len(self.found.derived), int(self.free.sum()))
        if state not in self.known:
            self.known = {state: self.find_coincidences()}
        return self.known[state]

    def find_coincidences(self) -> list[tuple[float, Fit]]:
        lines = self.candidates()
        tried = 2 * max(len(lines), 1)
        large = self.large(lines, _WEAKEST / tried)
        promising = (self.promising(large) if len(large) else large).tolist()
        self.reach = self.reach_for(len(promising) + len(self.proposals.claims))
        fits = [fit for line in promising for fit in self.fits(line, Claim.RESULT)]
        found = [(fit.chance * tried, fit) for fit in fits if fit.several]
        if fit := self.largest_as_whole():
            found.append((fit.chance, fit))
        return sorted(found, key=lambda pair: pair[0])

    def largest_as_whole(self) -> Fit | None:
        lines = self.candidates()
        if not len(free := lines[self.free[lines]]) or self.open_lines(Claim.TOTAL):
            return None
        return self.whole(int(free[np.abs(self.values[free] / self.unit).sum(axis=1).argmax()]))

    def confirmed(self, found: list[tuple[float, Fit]]) -> list[tuple[float, Relation]]:
        """Return fits too weak by themselves if, with them, one line is the total of all."""
        before, chosen = self.free.copy(), []
        for expected, fit in found:
            if expected < _WEAKEST and self.free[fit.relation.parts].all():
                self.free[fit.relation.parts] = False
                chosen.append((expected, fit.relation))
        outer = self.largest_as_whole() if chosen else None
        self.free = before
        if not outer or outer.agreeing < 1 or any(outer.relation.line == r.line for _, r in chosen):
            return []
        chosen.append((outer.chance, outer.relation))
        count = beyond_chance(sorted(e for e, _ in chosen), self.proposals.most_chance)
        return chosen if count == len(chosen) else []

    def settle_unlabelled(self) -> None:
        if not len(self.proposals.unlabelled):
            return
        found = list({fit.relation.line: (e, fit) for e, fit in self.coincidences()[::-1]}.values())
        found.sort(key=lambda pair: pair[0])
        # Once a hierarchy is certain, weaker fits count too, if an outer total confirms them.
        count = beyond_chance([e for e, _ in found], self.proposals.most_chance)
        count = max(count, sum(e < _WEAKEST for e, _ in found) * (len(self.unlabelled) > 1))
        chosen = [(e, fit.relation) for e, fit in found[:count]]
        chosen = chosen or self.confirmed(found) or self.only_children()
        for expected, relation in chosen:
            if self.free[relation.parts].all() and not self.is_beneath(relation):
                self.settle(relation)
                self.unlabelled.append(relation)
                self.tentative += [relation.line] if expected > _NOTABLE else []

    def is_beneath(self, relation: Relation) -> bool:
        """Tell whether the line is a part of its own parts, as in a = b + c and b = a - c."""
        return not self.free[relation.line] and relation.line in self.found.leaves(relation.parts)

    def only_children(self) -> list[tuple[float, Relation]]:
        """In a hierarchy of areas, propose each that repeats its neighbour as having one part."""
        if not self.unlabelled:
            return []
        step = 1 if self.unlabelled[0].parts[0] > self.unlabelled[0].line else -1
        lines = self.large(self.candidates(), _NOTABLE)
        lines = lines[(lines + step >= 0) & (lines + step < self.count)]
        same = self.free[lines + step] & (self.values[lines] == self.values[lines + step]).all(
            axis=1
        )
        certain = self.large(lines, MOST_CHANCE**2)
        return [
            (float(k not in certain), Relation.of(k, np.array([k + step])))
            for k in lines[same].tolist()
        ]

    def force(self, line: int) -> None:
        """Give a total that does not add up the lines that it stands beside."""
        above, below = (self.run(line, step, Claim.TOTAL)[0] for step in (-1, 1))
        if not (line == self.last_claim and len(above) and not len(below)):
            # An inner total stops at the total before it, and at its own heading.
            above = above[above >= self.proposals.reach.get(line, 0)]
            if line not in self.proposals.reach and len(above):
                above = above[: np.append(self.settled[above], True).argmax()]
        parts = np.sort(above if len(above) else below)
        self.settle(Relation.of(line, self.without_subtotals(line, parts)))

    def without_subtotals(self, line: int, parts: Lines) -> Lines:
        """Settle the unlabelled subtotals of a pivot table, if that makes its total add up."""
        for step, least in (
            ((1, 1), (-1, 1), (1, 2), (-1, 2)) if len(parts) <= _MOST_OUTLINE else ()
        ):
            lines, found = parts, []
            while heads := self.outline(lines[::step], least):
                lines = np.setdiff1d(lines, np.concatenate([head.parts for head in heads]))
                found += heads
                # Groups of one are believed only where every line is in a group.
                loose = np.count_nonzero(~self.settled[lines]) > len(heads)
                # Of two equal lines, the one with a claim is the total.
                loose |= any(self.claims[h.parts].min() > self.claims[h.line] for h in heads)
                if (least == 1 and loose) or len({h.line for h in found}) < len(found):
                    break
                if self.share(Relation.of(line, lines)) == 1:
                    for head in found:
                        self.settle(head)
                    return lines
        return parts

    def second_breakdowns(self) -> None:
        """Find a second run that adds up to a total, such as states after regions."""
        lines = np.flatnonzero(self.settled & self.free)
        for line in lines.tolist() if len(lines) < _FEW else ():
            for fit in self.fits(line, Claim.TOTAL):
                if fit.several and fit.chance * 2 * len(lines) < MOST_CHANCE and self.free[line]:
                    both = [self.found.derived.pop(line), fit.relation]
                    both.sort(key=lambda relation: -len(self.found.leaves(relation.parts)))
                    second = self.found.leaves(both[1].parts)
                    for relation in both:
                        self.settle(relation)
                    self.set_aside("a second breakdown of a total", second)
                    break

    def judge_open_lines(self) -> None:
        """Sort the lines with signs of a total that have not settled into doubts and mere notes."""
        found, claims, entries = self.found, self.proposals.claims, self.proposals.entries
        found.unsettled += [line for line in self.tentative if self.free[line]]
        found.unsettled += self.doubtful_entries()
        for line in np.flatnonzero(self.has_figures & ~self.settled & (self.claims > 0)).tolist():
            if line not in entries and self.is_doubtful(line):
                found.unsettled.append(line)
            elif self.free[line] and claims[line] >= (
                Claim.TOTAL if line in entries else Claim.HINT
            ):
                found.suspect.append(line)
        for expected, fit in self.coincidences() if len(self.proposals.unlabelled) else ():
            spans = len(fit.relation.parts) == self.free.sum() - 1 > 2
            if (spans and expected < _ALARMING) or (self.unlabelled and expected < _NOTABLE):
                found.unsettled.append(fit.relation.line)
            elif (spans and expected < 1) or expected < _ALARMING:
                found.suspect.append(fit.relation.line)
        found.suspect = sorted(set(found.suspect) - set(found.unsettled))

    def doubtful_entries(self) -> list[int]:
        """Return the entries that stand apart from their namesakes, or from what a ledger does."""
        entries, last = self.proposals.entries, self.count - 1
        uses, fitting = Counter(entries.values()), {entries[k] for k in entries if self.settled[k]}
        doubtful = []
        for line, name in entries.items():
            if self.settled[line]:  # a lone "Total" with entries after it may be a payee
                lone = uses[name] == 1 and claim_of(name) is Claim.TOTAL
                doubtful += (
                    [line] if lone and self.free[line + 1 :].any() and self.free[line] else []
                )
            elif name in fitting or (0 < line == last and claim_of(name) is Claim.RESULT):
                doubtful += [line] if self.has_figures[line] else []
        return doubtful

    def is_doubtful(self, line: int) -> bool:
        """Tell whether a claim that the figures do not bear out is still too strong to count."""
        claim, sizes, data = self.claims[line], self.sizes, self.free & ~self.settled
        if claim == Claim.GROUP and self.free[line]:
            if self.count >= _MANY_AREAS:
                return bool(sizes[line] > np.median(sizes))
            return bool(self.count > 5 and sizes.sum() / 2 >= sizes[line] == sizes.max())
        # An outer total that takes it together with its neighbour shows it to be data.
        if claim < Claim.RESULT or not (self.free[line] or (line and data[line - 1])):
            return False
        if 0 < line < self.count - 1 and not self.claims[self.settled].any():
            return False
        beside = self.run(line, -1 if line else 1, Claim.RESULT)[0]
        beside = beside[self.section[beside] == self.section[line]]
        largest = np.abs(self.values[beside[data[beside]]]).max(axis=0, initial=0)
        above = (np.abs(self.values[line]) >= largest)[self.stated[line]]
        large = len(beside) > 1 and above.mean() >= 0.5
        return bool(large or (claim == Claim.RESULT and line > 1))

    def judge_top_level(self) -> None:
        """Tie totals that are equal, as assets and liabilities are, and look at what none has."""
        found = self.found
        totals, loose = (
            np.flatnonzero(self.free & marks) for marks in (self.settled, ~self.settled)
        )
        first: dict[bytes, int] = {}
        for line in totals.tolist() if len(totals) < 10 else ():
            twin = first.setdefault(self.values[line].tobytes(), line)
            if twin != line and self.values[line].any():
                found.further.append(Relation.of(line, np.array([twin])))
        # A table that opens with its grand total ends with its parts; the few rows after are notes.
        if totals.tolist() == [0] and 0 < 10 * len(loose) <= len(found.leaves(totals)):
            self.set_aside("outside the total in the first row; --rows overrides", loose)
