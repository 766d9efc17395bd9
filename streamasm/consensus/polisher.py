"""Choose the regions that need polishing, run the passes, and keep each region's SNP columns."""

from collections.abc import Callable

import numpy as np

from streamasm.arrays import Saved, weighted_quantile
from streamasm.consensus import thresholds as limit
from streamasm.consensus.doubts import NO_DOUBTS, homopolymer_excess, restore_doubts, save_doubts
from streamasm.consensus.error_model import ErrorModel
from streamasm.consensus.pileup import Locus, best_reads, pile_up
from streamasm.consensus.polish import Pass, polish
from streamasm.consensus.snps import Snps, restore_snps, save_snps
from streamasm.contigs.regions import Respelled, neighbours
from streamasm.heap import reusing_heap_for
from streamasm.mapping.by_region import mappings_by_region
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.sequence import Array, Integers, Mask, Records
from streamasm.tally import tally


class Polisher:
    def __init__(self, mapped: MappedContigs, model: ErrorModel, target_qv: float = np.inf) -> None:
        self.mapped, self.model = mapped, model
        self._allowed_errors = 10 ** (-target_qv / 10)  # a base
        self.teaches = True  # whether the error model learns from its passes
        self.find_snps = False
        self._observed_reads = 0  # the SNP columns know of the stored reads up to this number
        self._snps: dict[int, Snps] = {}  # by region id
        self._doubts: dict[int, Array] = {}

    @property
    def snps(self) -> list[Snps]:
        """Each region's SNP columns, in the regions' order."""
        ids = self.mapped.regions["id"].tolist()
        self._snps = {each: self._snps.get(each) or Snps() for each in ids}
        return list(self._snps.values())

    @property
    def doubts(self) -> list[Array]:
        """Each region's doubts, counted from its start, in the regions' order."""
        ids = self.mapped.regions["id"].tolist()
        self._doubts = {each: self._doubts.get(each, NO_DOUBTS) for each in ids}
        return list(self._doubts.values())

    def set_snps(self, region: int, snps: Snps) -> None:
        self._snps[int(self.mapped.regions["id"][region])] = snps

    @property
    def memory_bytes(self) -> int:
        return self.mapped.memory_bytes + sum(snps.observations.nbytes for snps in self.snps)

    def observe(self) -> None:
        """Add what the new reads say at the SNP columns that are known.

        They are gathered to a depth of a few, since each visit to a region has a fixed cost.
        """
        mapped = self.mapped
        unobserved = mapped.store.lengths[self._observed_reads :].sum()
        if unobserved >= limit.OBSERVED_DEPTH * mapped.contigs.bases:
            self._mark_stale(final=False, lazily=True)
            self._observe()

    def _observe(self) -> None:
        """Align the new reads to the regions that have SNP columns.

        A region that is due for polishing is passed over, since that calls its columns anew.
        """
        mapped, known = self.mapped, self.snps
        new = (mapped.mappings["read"] >= self._observed_reads) & ~mapped.mappings["ambiguous"]
        mappings, self._observed_reads = mapped.mappings.compress(new), len(mapped.store)
        rows = mappings_by_region(mapped.contigs, mapped.regions, mappings)

        def observe_region(region: int) -> Snps:
            locus, first = self._locus(region, mappings[rows[region]])
            return known[region].with_reads(pile_up(locus), first, self.model.rates)

        fit = ~self._are_stale(final=False, lazily=True)
        wanted = [r for r in np.flatnonzero(fit).tolist() if len(known[r].columns) and len(rows[r])]
        with reusing_heap_for(mapped.contigs.bases):
            observed = mapped.workers.map(observe_region, wanted)
        for region, snps in zip(wanted, observed, strict=True):
            self.set_snps(region, snps)

    def _mark_stale(self, final: bool, lazily: bool) -> None:
        self.mapped.regions["settled"] &= ~self._are_stale(final, lazily)

    def _are_stale(self, final: bool, lazily: bool) -> Mask:
        mapped, allowed = self.mapped, self._allowed_errors
        if allowed and not lazily:
            allowed *= homopolymer_excess(self.doubts, allowed * mapped.contigs.bases) <= 1
        return is_stale(mapped.regions, mapped.region_bases, final, lazily, allowed)

    def polish(self, final: bool, lazily: bool = False) -> None:
        """Polish the regions whose evidence has changed, until they settle.

        `lazily` is for collapsed contigs, whose accuracy matters less than their haplotypes'.
        """
        self._mark_stale(final, lazily)
        if lazily:
            self._observe()
        self._observed_reads = len(self.mapped.store)
        regions = self.mapped.regions
        lengths = regions["end"] - regions["start"]
        self._settle(
            final | (self.mapped.region_bases >= limit.CAREFUL_DEPTH * lengths), final, lazily
        )
        # Counts alone miss the errors that reads share, so no `enough` may rest on them.
        meets_target = regions["errors"].sum() <= self._allowed_errors * lengths.sum()
        if self._allowed_errors and meets_target and not (lazily or regions["careful"].all()):
            self._settle(np.ones(len(regions), np.bool_), final, lazily)

    def _settle(self, deep: Mask, final: bool, lazily: bool) -> None:
        """Polish the unsettled regions, those marked `deep` carefully and more than once."""
        regions = self.mapped.regions
        regions["settled"] &= regions["careful"] | ~deep
        changes = np.full(len(regions), np.inf)  # that each one's last careful pass has made
        for done in range(limit.FINAL_PASSES if final else limit.INTERIM_PASSES):
            unsettled = np.flatnonzero(~regions["settled"] & (deep | (done == 0))).tolist()
            # A raw read has many errors, which plain majorities mend faster.
            regions["careful"][unsettled] = (deep & ~regions["raw"])[unsettled]
            if not unsettled:
                break
            made, careful = self._polish_once(unsettled, lazily), regions["careful"][unsettled]
            is_done = made >= limit.STALLED_SHARE * changes[unsettled].clip(1)
            regions["settled"][unsettled] |= careful & (is_done | (lazily and not final))
            changes[unsettled] = np.where(careful, made, np.inf)

    def _polish_once(self, regions: list[int], collapsed: bool) -> Integers:
        """Pass over these regions, and return the number of changes in each."""
        trained = self.model.trained
        tally("regions polished", len(regions))
        with reusing_heap_for(self.mapped.contigs.bases):
            results = self.mapped.workers.spread(polish, regions, self.passes(regions, collapsed))
        self.model.learn([result.lesson for result in results if result.lesson])
        for region, result in zip(regions, results, strict=True):
            row = self.mapped.regions[region]
            # What was called before the model had learnt this run's errors is called again.
            row["settled"] = result.settled and (trained or not self.model.trained)
            row["raw"], row["fresh"], row["errors"] = False, 0, result.errors
            row["disagreement"] = result.disagreement
            self.set_snps(region, result.snps)
            self._doubts[int(row["id"])] = result.doubts
        for region, result in zip(regions, results, strict=True):
            beside = neighbours(self.mapped.contigs, self.mapped.regions, region)
            for neighbour, edited in zip(beside, result.edited_seams, strict=True):
                if edited and neighbour is not None:
                    self.mapped.regions["settled"][[region, neighbour]] = False
        respelled = (Respelled(result.bases, result.trimmed) for result in results)
        self.mapped.respell(dict(zip(regions, respelled, strict=True)))
        return np.array([result.changes for result in results])

    def passes(self, regions: list[int], collapsed: bool = False) -> Callable[[int], Pass]:
        """What makes the pass over each of these regions, on whichever thread takes it up."""
        rows = mappings_by_region(self.mapped.contigs, self.mapped.regions, self.mapped.mappings)
        disagreement = self.mapped.regions["disagreement"]
        fit = ~self.mapped.regions["raw"]
        if fit.any():
            fit &= disagreement <= limit.TRAINING_DISAGREEMENT * np.median(disagreement[fit])
        teachers = [region for region in regions if fit[region] and self.teaches]
        teaching = set(teachers[:: len(teachers) // limit.TRAINING_REGIONS + 1])
        usual = self.mapped.usual_depth

        def pass_over(region: int) -> Pass:
            mappings = self.mapped.mappings.take(rows[region])
            return self._pass(region, mappings, usual, collapsed, region in teaching)

        return pass_over

    def _pass(
        self, region: int, mappings: Records, usual_depth: float, collapsed: bool, teaches: bool
    ) -> Pass:
        row = self.mapped.regions[region]
        start, end = int(row["start"]), int(row["end"])
        people = np.count_nonzero(np.bincount(self.mapped.store.people[mappings["read"]]))
        cap = self.mapped.depth_cap * max(int(people), 1)
        locus, first = self._locus(region, best_reads(mappings, start, end, cap, usual_depth))
        before, after = neighbours(self.mapped.contigs, self.mapped.regions, region)
        return Pass(
            locus,
            first,
            first + end - start,
            bool(row["raw"]),
            bool(row["careful"]),
            (before is None, after is None),
            self.model.rates,
            self.model.runs.rates,
            self.model.error_rate or limit.ASSUMED_READ_ERROR,
            self.find_snps,
            collapsed,
            teaches,
        )

    def _locus(self, region: int, mappings: Records) -> tuple[Locus, int]:
        """A region's template and reads, and where in that template the region begins."""
        contig, start, end, *_ = self.mapped.regions[region].tolist()
        template, origin = self.mapped.contigs.padded(contig, start, end)
        reads = self.mapped.store.locate(mappings["read"])
        locus = Locus(template, origin, mappings, reads, self.mapped.backbone.seeding)
        return locus, start - origin

    def save(self) -> Saved:
        observed = {"observed_reads": np.array(self._observed_reads)}
        return self.mapped.save() | save_snps(self.snps) | save_doubts(self.doubts) | observed

    def restore(self, saved: Saved) -> None:
        self.mapped.restore(saved)
        self._observed_reads = int(saved.get("observed_reads", len(self.mapped.store)))
        ids = self.mapped.regions["id"].tolist()
        self._snps = dict(zip(ids, restore_snps(saved), strict=True))
        self._doubts = dict(zip(ids, restore_doubts(saved), strict=False))


def is_stale(
    regions: Records, mapped: Array, final: bool, lazily: bool, allowed_errors: float = 0.0
) -> Mask:
    """Whether enough of each region's evidence is new for polishing to be worth it.

    `allowed_errors` is the rate that the target QV allows.
    """
    lengths = regions["end"] - regions["start"]
    old_depths = (mapped - regions["fresh"]) / lengths
    if lazily:
        shares = np.where(old_depths < limit.LAZY_DEPTH, *limit.LAZY_REPOLISH_SHARES)
    else:
        usual = limit.FINAL_REPOLISH_SHARE if final else limit.REPOLISH_SHARE
        errors = regions["errors"]
        is_minor = errors < weighted_quantile(errors, errors, limit.MINOR_ERROR_SHARE)
        shares = np.where(is_minor & (not final), limit.MINOR_REPOLISH_SHARE, usual)
        is_ample = errors.sum() <= limit.SPARE_ERROR_SHARE * allowed_errors * lengths.sum()
        is_clean = (errors <= limit.CLEAN_ERRORS * lengths) | (is_ample and not final)
        shares[is_clean] = np.where(
            old_depths[is_clean] < limit.CLEAN_DEPTH, *limit.CLEAN_REPOLISH_SHARES
        )
    return regions["fresh"] > shares * mapped
