"""Finds the layout of reads that are too noisy for the first pass, with the table of stages.

The search runs in rounds of growing work. A round divides its work among the lengths and codes by
their probability, so it tries likely layouts on many reads and with expensive decoders, and
unlikely ones on few. Each layout is tested in two ways:

- The decoders of format 1 need no knowledge of the check bits, and read both formats.
- `screening` finds format 2 at any strand density. Its evidence also tells roughly the number of
  check bits, with which the decoders of format 2 then take over.

Work is counted from the decoders' stated costs and never by a clock, so the result is repeatable.
"""

import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Weights
from dnacodec.decoder.clustering.groups import Groups
from dnacodec.decoder.discovery.layouts import (
    SAFE_BITS,
    Evidence,
    LayoutSearch,
    Trial,
    trial_layout,
)
from dnacodec.decoder.discovery.samples import Sample, clustered_reads, single_reads
from dnacodec.decoder.discovery.screening import COLUMNS, evidence_bits
from dnacodec.decoder.inner.acceptance import RequiredOdds
from dnacodec.decoder.inner.base import ErrorModel, InnerDecoder
from dnacodec.decoder.inner.beam.checked import CandidateBeam, CheckedBeam
from dnacodec.decoder.inner.validator import Results
from dnacodec.decoder.options import DEFAULT_EFFORT
from dnacodec.decoder.stages import STAGES, has_adjustable_checks
from dnacodec.error_model.rates import learn
from dnacodec.parallel import ordered_map
from dnacodec.pool.formats.layout import CODES, ZEROS_MARGIN, Layout, layout_for
from dnacodec.pool.formats.v2_body import LEAST_CHECK_BITS, read_messages
from dnacodec.readsets.batch import Reads

PROGRESS = "Looking for the pool"

# Work is in microseconds, roughly. Each round, and each step of effort above the default, has
# _GROWTH times the work of the last. More work finds rarer pools, and takes longer to fail.
_FIRST_ROUND, _GROWTH, _DEFAULT_ROUNDS = 200_000, 4, 3
_WORK_PER_BASE = 60  # ends the rounds, so that a few reads fail soon
_CALL, _SCREENED_READ = 400, 100  # the work of one call of a kernel, and of screening one read
_JOINT_WORK = 0.05  # of a single read's, for each read of a group that a list decoder takes
_CODE_CHANCES = dict(zip(CODES, (0.75, 0.25), strict=True))  # the first is the default

# Check bits per base that are screened. A rate above the pool's gives no evidence, and one far
# below it little. The first _END_BITS of a strand's check bits are at its end, and do not count.
_CHECK_RATES, _END_BITS = (0.2, 0.35, 0.55, 0.8, 1.1, 1.35), 14
_MOST_CHECK_RATE = 1.5  # which the least strand density leaves
# The error rate that screening assumes, and those among which a lead's evidence then chooses.
_SCREENED_ERRORS, _ERROR_RATES = 0.06, (0.02, 0.04, 0.07, 0.11, 0.16)
# A layout's score is the evidence of its reads beyond _NOISE_BITS each. From _LEAD on, it is
# followed up, which costs only time if it is wrong. From _CERTAIN on, a failure names the layout.
_NOISE_BITS, _LEAD, _CERTAIN = 14, 12, 200
_SHARPENING_READS = 16  # with the most evidence, on which the check bits are estimated

# Following a lead, each stage gets this much work, and so many reads or groups at a time. It ends
# with _ENOUGH strands, which show the check bits to within a few and give usable error rates.
_STAGE_WORK, _STAGE_WORK_ONCE_FOUND = 600_000, 100_000
_BATCHES, _ENOUGH = (8, 24, 64, 160, 400), 12
_FIRST_BATCH = 4  # times that work may go to a stage's first batch, so that long strands get one
_TAG_MARGIN = 3  # votes by which a tag must lead. A wrong tag would shut out every strand.
_STEERED = 4  # An off-target read passes a search with probability 2/M in each orientation.


def rounds(search: LayoutSearch, bases: int) -> Iterator[float]:
    """Yield the work that may have been done in all by the end of each round."""
    extra = max(0, search.effort - DEFAULT_EFFORT)
    for number in range(_DEFAULT_ROUNDS + extra - search.is_repeat):
        yield (work := _FIRST_ROUND * _GROWTH**number)
        if work >= bases * _WORK_PER_BASE * _GROWTH**extra:
            return


class _Lead(NamedTuple):
    """A layout of format 2 for which screening found evidence."""

    length: int
    code: str
    check_bits: int
    errors: float  # the rate that is assumed


class Escalation:
    """The search of one set of trimmed reads. Each call of `run` goes on where the last stopped."""

    def __init__(self, search: LayoutSearch, reads: Reads) -> None:
        self._search, self._reads = search, reads
        self.undecoded: Layout | None = None  # that the reads certainly have, though none decoded
        self._done: Counter[object] = Counter()  # groups, by sample, layout and test
        self._scores: dict[_Lead, Weights] = {}  # at each of _CHECK_RATES
        self._trials: dict[tuple[int, str, int], Trial] = {}
        self._followed: set[tuple[int, str]] = set()

    @cached_property
    def _singles(self) -> list[Sample]:
        return single_reads(self._search, self._reads)

    @cached_property
    def _clustered(self) -> list[Sample]:
        return clustered_reads(self._search, self._reads)

    def run(self, work: float) -> Evidence | None:
        """Go on until `work` is done in all."""
        samples = sorted(self._clustered + self._singles, key=lambda sample: -sample.weight)
        total = sum(sample.weight for sample in samples)
        for number, sample in enumerate(samples):
            if evidence := self._search_sample(number, sample, work * sample.weight / total):
                return evidence
        return None

    def _search_sample(self, number: int, sample: Sample, work: float) -> Evidence | None:
        search, decoders = self._search, self._decoders(1, sample)
        # The densest strands have so few checks that only the cheapest decoder is of use on them.
        tests = [(decoder, SAFE_BITS) for decoder in decoders]
        tests[1:1] = [(decoder, LEAST_CHECK_BITS) for decoder in decoders[:1]]

        def due(key: object, share: float, cost: float) -> Groups | None:
            """Return the groups that a test can afford beyond those that it has had."""
            first, end = self._done[number, key], int((share - _CALL) / cost)
            if (end := min(end, len(sample.groups.sizes))) <= first:
                return None
            self._done[number, key] = end
            return sample.groups.select(np.arange(first, end))

        def attempt(job: tuple[int, str, float]) -> Evidence | _Lead | None:
            length, code, share = job
            for rank, (decoder, bits) in enumerate(tests):
                own = share / 4 / (rank + 1) ** 1.5  # in all, about half of the work
                cost = _cost(decoder, sample, length) * (_JOINT_WORK if sample.is_clustered else 1)
                if groups := due((length, code, rank), own, cost):
                    trial = self._trial(length, code, bits)
                    model = ErrorModel(sample.rates(length))
                    results = self._decode(decoder, trial.layout, groups, model)
                    if trial.add(groups, results) and (evidence := trial.evidence()):
                        return evidence
            # Screening needs few reads, so half of its work goes evenly to all lengths.
            own = share / 4 + work / 4 * _CODE_CHANCES[code] / len(sample.lengths)
            cost = len(_CHECK_RATES) * _SCREENED_READ * float(sample.groups.sizes.mean())
            lead = _Lead(length, code, 0, _SCREENED_ERRORS)
            if (length, code) in self._followed or not (groups := due(lead, own, cost)):
                return None
            ladder = [_END_BITS + round(rate * length) for rate in _CHECK_RATES]
            scores = _score(self._screen(lead, ladder, sample, groups))
            self._scores[lead] = scores = scores + self._scores.get(lead, 0)
            return (
                lead._replace(check_bits=ladder[scores.argmax()]) if scores.max() >= _LEAD else None
            )

        codes = sum(_CODE_CHANCES[code] for code in search.codes)
        jobs = [
            (length, code, work * chance * _CODE_CHANCES[code] / codes)
            for length, chance in sample.lengths.items()
            for code in search.codes
        ]
        for found in chain(map(attempt, jobs[:1]), ordered_map(attempt, jobs[1:], search.threads)):
            search.on_progress(PROGRESS, 0)
            if isinstance(found, _Lead):
                found = self._follow(found, sample)
            elif found and has_adjustable_checks(found.layout):  # more strands show them better
                trial = self._trial(found.layout.length, CODES[found.layout.code], SAFE_BITS)
                found = self._read_strands(trial, found.layout, [sample], ErrorModel(), found)
            if found:
                return found
        return None

    def _trial(self, length: int, code: str, bits: int) -> Trial:
        if (key := (length, code, bits)) not in self._trials:
            self._trials[key] = self._search.begin(trial_layout(*key), self._reads)
        return self._trials[key]

    def _decoders(self, version: int, sample: Sample) -> list[InnerDecoder]:
        """Return the decoders of a format's stages that suit a sample, the cheapest first."""
        effort, reads = max(self._search.effort, DEFAULT_EFFORT), self._reads
        some = reads.select(sample.groups.members[: _BATCHES[2]])
        layout = trial_layout(next(iter(sample.lengths)), CODES[0], SAFE_BITS)
        suited = (
            stage.decoder
            for stage in STAGES[version]
            if stage.effort <= effort
            and (stage.clustering is not None) == sample.is_clustered
            and (sample.is_clustered or stage.decoder.applies(layout, some).any())
        )
        return sorted(dict.fromkeys(suited), key=lambda decoder: decoder.cost)

    def _decode(
        self, decoder: InnerDecoder, layout: Layout, groups: Groups, model: ErrorModel
    ) -> Results:
        started, count = time.thread_time(), len(groups.sizes)
        results, name, due = Results.blank(layout, count), decoder.name, np.arange(count)
        if len(groups.members) > count:
            name += ", on groups"
        else:
            due = np.flatnonzero(decoder.applies(layout, self._reads.select(groups.members)))
        if len(due):
            results.put(due, decoder.decode(layout, self._reads, groups.select(due), model))
        decoded = groups.sizes[results.outcomes > 0].sum()
        self._search.log.record(f"discovery, {name}", len(groups.members), decoded, started)
        return results

    def _screen(
        self, lead: _Lead, ladder: Sequence[int], sample: Sample, groups: Groups
    ) -> Weights:
        started, rates = time.thread_time(), sample.rates(lead.length, lead.errors)
        bits = evidence_bits(layout_for(lead.length, lead.code), ladder, self._reads, groups, rates)
        telling = groups.sizes[bits.max(0) > _NOISE_BITS].sum()
        self._search.log.record("discovery, screening", len(groups.members), telling, started)
        return bits

    def _follow(self, lead: _Lead, source: Sample) -> Evidence | None:
        """Estimate a lead's check bits, and try the decoders of format 2 on the likeliest reads."""
        self._followed.add((lead.length, lead.code))
        samples, score = [], 0.0
        for sample in self._clustered + self._singles:
            if lead.length in sample.lengths and source.peak.holds(np.array(sample.peak.mode)):
                count = max(_BATCHES[2], int(_BATCHES[-1] / sample.groups.sizes.mean()))
                some = sample.groups.select(np.arange(min(count, len(sample.groups.sizes))))
                bits = self._screen(lead, [lead.check_bits], sample, some)[0]
                samples.append(
                    sample._replace(groups=some.select(np.argsort(-bits, kind="stable")))
                )
                if _score(bits) >= score:
                    source, score = samples[-1], float(_score(bits))
        lead, score = self._sharpened(lead, source)
        # The evidence misses checks beyond its columns, and takes an address's zeros for checks.
        bits = lead.check_bits - ZEROS_MARGIN - 3 * lead.length // COLUMNS
        trial = self._trial(lead.length, lead.code, max(SAFE_BITS, bits))
        model, found = ErrorModel(source.rates(lead.length, lead.errors)), None
        if (tag := self._vote_on_tag(trial.layout, samples, model)) is not None:
            layout = trial.layout.with_checks(trial.layout.inner.zeros, tag)
            found = self._read_strands(trial, layout, samples, model)
        if not found and score >= _CERTAIN:
            self.undecoded = trial.layout
        return found

    def _sharpened(self, lead: _Lead, sample: Sample) -> tuple[_Lead, float]:
        """Return the check bits and the error rate with the highest score, and that score."""
        groups = sample.groups.select(np.arange(min(_SHARPENING_READS, len(sample.groups.sizes))))
        low, high = _END_BITS, _END_BITS + int(_MOST_CHECK_RATE * lead.length)
        for steps in (16, 12):  # a coarse scan, and a fine one around its best
            ladder = range(low, high + 1, step := max(1, (high - low) // steps))
            best = ladder[_score(self._screen(lead, ladder, sample, groups)).argmax()]
            low, high = max(low, best - step), min(high, best + step)
        leads = [lead._replace(check_bits=best, errors=errors) for errors in _ERROR_RATES]
        scores = [float(_score(self._screen(own, [best], sample, groups))[0]) for own in leads]
        return leads[int(np.argmax(scores))], max(scores)

    def _vote_on_tag(self, layout: Layout, samples: list[Sample], model: ErrorModel) -> int | None:
        """Return the tag of most candidate strands.

        The tag is in a strand's last bases. Until it is known, those have too few checks for a
        decoder to accept a noisy read.
        """
        stages: list[tuple[InnerDecoder, Sample]] = [
            (CandidateBeam(beam.width, beam.prune_nats, most_reads=beam.most_reads), sample)
            for sample in samples
            for beam in self._decoders(2, sample)
            if type(beam) is CheckedBeam
        ]
        tags: dict[bytes, int] = {}  # by candidate, as copies of one strand are a single vote
        for _, results in self._attempts(stages, lambda: (layout, model, self._stage_work)):
            bodies = results.bodies[results.outcomes > 0]
            own = read_messages(layout.length, layout.code, bodies).tags.tolist()
            tags |= zip((body.tobytes() for body in bodies), own, strict=True)
            votes = np.bincount(np.array(list(tags.values()), np.int64), minlength=2)
            if np.diff(np.sort(votes))[-1] >= _TAG_MARGIN:
                return int(votes.argmax())
        return None

    def _read_strands(
        self,
        trial: Trial,
        layout: Layout,
        samples: list[Sample],
        model: ErrorModel,
        found: Evidence | None = None,
    ) -> Evidence | None:
        """Run the stages until enough strands are read, in the layout and rates that those show."""

        def known() -> tuple[Layout, ErrorModel, float]:
            if found is None:
                return layout, model, self._stage_work
            work = _STAGE_WORK_ONCE_FOUND * (found.strands < _ENOUGH)
            return found.layout, ErrorModel(learn(found.profile)), work

        stages = [(decoder, sample) for sample in samples for decoder in self._decoders(2, sample)]
        for groups, results in self._attempts(stages, known):
            used = found.layout if found else layout
            trial.chance += _STEERED * len(groups.sizes) / RequiredOdds.needed(used).over_off_target
            if trial.add(groups, results, used) and (now := trial.evidence()):
                found = now if not found or now.strands >= found.strands else found
        return found

    @property
    def _stage_work(self) -> float:
        return _STAGE_WORK * _GROWTH ** max(0, self._search.effort - DEFAULT_EFFORT)

    def _attempts(
        self,
        stages: list[tuple[InnerDecoder, Sample]],
        known: Callable[[], tuple[Layout, ErrorModel, float]],
    ) -> Iterator[tuple[Groups, Results]]:
        """Decode in batches, the cheapest stage first. Groups that are decoded are left out after.

        `known` gives the layout, the model and the work for a stage, as they are by then.
        """
        length, decoded = known()[0].length, set[tuple[bool, int]]()
        for decoder, sample in sorted(stages, key=lambda stage: _cost(stage[0], stage[1], length)):
            firsts = sample.groups.members[sample.groups.starts[:-1]].tolist()
            keys = [(sample.is_clustered, first) for first in firsts]
            left, work = np.flatnonzero([key not in decoded for key in keys]), 0.0
            for batch in np.split(left, _BATCHES)[:-1]:
                layout, model, most = known()
                work += len(batch) * _cost(decoder, sample, length)
                if not len(batch) or work > most * (_FIRST_BATCH if batch[0] == left[0] else 1):
                    break
                results = self._decode(
                    decoder, layout, groups := sample.groups.select(batch), model
                )
                decoded.update(keys[at] for at in batch[results.outcomes > 0])
                self._search.on_progress(PROGRESS, 0)
                yield groups, results


def _cost(decoder: InnerDecoder, sample: Sample, length: int) -> float:
    """Return the work of failing on one of a sample's groups, in both orientations."""
    return (200 + 2 * decoder.cost) * length / 150 * float(sample.groups.sizes.mean())


def _score(bits: Weights) -> Weights:
    return np.maximum(0, bits - _NOISE_BITS).sum(-1)
