"""Choose the regions that need polishing, run the passes, and keep each region's SNP columns."""

import numpy as np

from streamasm.arrays import Saved
from streamasm.consensus import thresholds as limit
from streamasm.consensus.error_model import ErrorModel
from streamasm.consensus.pileup import Locus, best_reads, pile_up
from streamasm.consensus.polish import Pass, polish
from streamasm.consensus.snps import Snps, restore_snps, save_snps
from streamasm.contigs.regions import Respelled, neighbours
from streamasm.mapping.by_region import bases_on, mappings_by_region
from streamasm.mapping.mapped_contigs import MappedContigs
from streamasm.sequence import Array
from streamasm.tally import tally


class Polisher:
    def __init__(self, mapped: MappedContigs, model: ErrorModel) -> None:
        self.mapped, self.model = mapped, model
        self.find_snps = False
        self._snps: dict[int, Snps] = {}  # by region id

    @property
    def snps(self) -> list[Snps]:
        """Each region's SNP columns, in the regions' order."""
        ids = self.mapped.regions["id"].tolist()
        self._snps = {each: self._snps.get(each) or Snps() for each in ids}
        return list(self._snps.values())

    def set_snps(self, region: int, snps: Snps) -> None:
        self._snps[int(self.mapped.regions["id"][region])] = snps

    @property
    def memory_bytes(self) -> int:
        return self.mapped.memory_bytes + sum(snps.observations.nbytes for snps in self.snps)

    def observe(self, mappings: Array) -> None:
        """Add what these reads say at the SNP columns that are known.

        A region that is now due for polishing is passed over, since that calls its columns anew.
        """
        bases = bases_on(self.mapped.contigs, self.mapped.regions, self.mapped.mappings)
        due = is_stale(self.mapped.regions, bases, final=False, lazily=True)
        self.mapped.regions["settled"] &= ~due
        mappings = mappings[~mappings["ambiguous"]]
        rows = mappings_by_region(self.mapped.contigs, self.mapped.regions, mappings)
        known = self.snps

        def observe_region(region: int) -> Snps:
            locus, first = self._locus(region, mappings[rows[region]])
            return known[region].with_reads(pile_up(locus), first, self.model.rates)

        wanted = [
            t for t in np.flatnonzero(~due).tolist() if len(known[t].columns) and len(rows[t])
        ]
        for region, snps in zip(
            wanted, self.mapped.workers.map(observe_region, wanted), strict=True
        ):
            self.set_snps(region, snps)

    def polish(self, final: bool, lazily: bool = False) -> None:
        """`lazily` is for collapsed contigs, whose accuracy matters less than their haplotypes'."""
        bases = bases_on(self.mapped.contigs, self.mapped.regions, self.mapped.mappings)
        self.mapped.regions["settled"] &= ~is_stale(self.mapped.regions, bases, final, lazily)
        deep = final | (
            bases
            >= limit.CAREFUL_DEPTH * (self.mapped.regions["end"] - self.mapped.regions["start"])
        )
        self.mapped.regions["settled"] &= self.mapped.regions["careful"] | ~deep
        for done in range(limit.FINAL_PASSES if final else limit.INTERIM_PASSES):
            unsettled = np.flatnonzero(
                ~self.mapped.regions["settled"] & (deep | (done == 0))
            ).tolist()
            # A raw read has many errors, which plain majorities mend faster.
            self.mapped.regions["careful"][unsettled] = (deep & ~self.mapped.regions["raw"])[
                unsettled
            ]
            if unsettled:
                self._polish_once(unsettled)

    def _polish_once(self, regions: list[int]) -> None:
        trained = self.model.trained
        tally("regions polished", len(regions))
        results = self.mapped.workers.spread(polish, self.passes(regions))
        self.model.learn([result.lesson for result in results if result.lesson])
        for region, result in zip(regions, results, strict=True):
            row = self.mapped.regions[region]
            # What was called before the model had learnt this run's errors is called again.
            row["settled"] = result.settled and (trained or not self.model.trained)
            row["raw"], row["fresh"], row["errors"] = False, 0, result.errors
            row["disagreement"] = result.disagreement
            self.set_snps(region, result.snps)
        for region, result in zip(regions, results, strict=True):
            beside = neighbours(self.mapped.contigs, self.mapped.regions, region)
            for neighbour, edited in zip(beside, result.edited_seams, strict=True):
                if edited and neighbour is not None:
                    self.mapped.regions["settled"][[region, neighbour]] = False
        respelled = (Respelled(result.bases, result.trimmed) for result in results)
        self.mapped.respell(dict(zip(regions, respelled, strict=True)))

    def passes(self, regions: list[int]) -> list[Pass]:
        rows = mappings_by_region(self.mapped.contigs, self.mapped.regions, self.mapped.mappings)
        disagreement = self.mapped.regions["disagreement"]
        fit = ~self.mapped.regions["raw"]
        if fit.any():
            fit &= disagreement <= limit.TRAINING_DISAGREEMENT * np.median(disagreement[fit])
        teachers = [region for region in regions if fit[region]]
        teaching = set(teachers[:: len(teachers) // limit.TRAINING_REGIONS + 1])
        usual = self.mapped.usual_depth
        return [self._pass(t, self.mapped.mappings[rows[t]], t in teaching, usual) for t in regions]

    def _pass(self, region: int, mappings: Array, teaches: bool, usual_depth: float) -> Pass:
        row = self.mapped.regions[region]
        start, end = int(row["start"]), int(row["end"])
        cap = self.mapped.depth_cap * max(
            len(np.unique(self.mapped.store.people[mappings["read"]])), 1
        )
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
            self.model.error_rate or limit.ASSUMED_READ_ERROR,
            self.find_snps,
            teaches,
        )

    def _locus(self, region: int, mappings: Array) -> tuple[Locus, int]:
        """Also where in the template the region begins."""
        contig, start, end, *_ = self.mapped.regions[region].tolist()
        template, origin = self.mapped.contigs.padded(contig, start, end)
        reads = self.mapped.store.locate(mappings["read"])
        return Locus(
            template, origin, mappings, reads, self.mapped.backbone.seeding
        ), start - origin

    def save(self) -> Saved:
        return self.mapped.save() | save_snps(self.snps)

    def restore(self, saved: Saved) -> None:
        self.mapped.restore(saved)
        ids = self.mapped.regions["id"].tolist()
        self._snps = dict(zip(ids, restore_snps(saved), strict=True))


def is_stale(regions: Array, mapped: Array, final: bool, lazily: bool) -> Array:
    """Whether enough of each region's evidence is new for polishing to be worth it."""
    lengths = regions["end"] - regions["start"]
    if lazily:
        was_thin = mapped - regions["fresh"] < limit.LAZY_DEPTH * lengths
        shares = np.where(was_thin, *limit.LAZY_REPOLISH_SHARES)
    else:
        usual = limit.FINAL_REPOLISH_SHARE if final else limit.REPOLISH_SHARE
        is_clean = regions["errors"] <= limit.CLEAN_ERRORS * lengths
        shares = np.where(is_clean, limit.CLEAN_REPOLISH_SHARE, usual)
    return regions["fresh"] > shares * mapped
