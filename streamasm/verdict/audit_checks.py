"""The audit's findings as conditions for stopping."""

from streamasm.audit.report import Doubt, Report
from streamasm.summary import Check, Outcome
from streamasm.verdict.wording import bases, counted

NOT_AUDITED = Check("audit", "waiting", "The audit follows once all other checks are met.")


def audit_checks(report: Report, has_background: bool, is_stuck: bool) -> list[Check]:
    """The audit's findings as checks.

    `is_stuck` says that further reads have not cleared its doubts.
    """
    unmet: Outcome = "stuck" if is_stuck else "waiting"
    advice = "more reads have not settled it" if is_stuck else "further reads have to settle it"

    def check(name: str, kind: str, clean: str) -> Check:
        doubts = [doubt for doubt in report.doubts if doubt.kind == kind]
        if not doubts:
            return Check(name, "met", clean)
        more = f", as at {counted(len(doubts) - 1, 'other place')}" if len(doubts) > 1 else ""
        return Check(name, unmet, f"{_describe(doubts[0])}{more} (see audit.bed); {advice}.")

    explained = f"The contigs explain {report.explained:.0%} of the bases"
    if report.missing_depth:
        rest = f"others overlap one another at {report.missing_depth:.0%} of their depth"
        whole = Check(
            "explained", unmet, f"{explained}, but {rest}: a part may be missing; {advice}."
        )
    else:
        sentence = f"{explained} of {counted(report.reads, 'audited read')}."
        whole = Check("explained", "met", sentence)
    excised = [doubt for doubt in report.doubts if doubt.kind == "excised"]
    level = f"{_describe(excised[0])}." if excised else "Depth shows no collapsed repeat."
    checks = [
        check("joins", "join", "Reads cross every join."),
        check("clips", "clips", "There is no place at which most reads leave a contig."),
        whole,
    ]
    return checks if has_background else [*checks, check("copies", "depth", level)]


def _describe(doubt: Doubt) -> str:
    place, size = f"{doubt.contig} near base {doubt.start + 1:,}", bases(doubt.end - doubt.start)
    if doubt.kind == "join":
        return f"Of about {doubt.expected} reads that should cross {place}, {doubt.reads} did"
    if doubt.kind == "clips":
        return f"{doubt.expected - doubt.reads} of {doubt.expected} reads leave {place}"
    if doubt.kind == "depth":
        counts = f"{doubt.reads} reads where {doubt.expected} are expected"
        return f"A repeat may be collapsed: {size} of {place} have {counts}"
    return f"{size} of {place} also occur as a deep circle, as an induced prophage does"
