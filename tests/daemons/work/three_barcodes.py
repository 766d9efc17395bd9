"""A small finished plate, and what its output should hold."""

from tests.daemons.rig import batches, end_run, history_of, land_all, totals, totals_in

DEPTHS = {"barcode01": 60, "barcode02": 12, "barcode03": 30}


def land_plate(run):
    for seed, (name, depth) in enumerate(DEPTHS.items(), 1):
        land_all(run, f"fastq_pass/{name}", seed=seed, depth=depth)
    end_run(run)
    return run


def has_every_read(out):
    return all(
        totals_in(out, name) == totals(*batches(seed=seed, depth=depth))
        for seed, (name, depth) in enumerate(DEPTHS.items(), 1)
    )


def results(out):
    return {
        name: (
            [(each["reads"], each["verdict"]["reason"]) for each in history_of(out, name)],
            (out / name / "assembly.fasta").read_text(),
        )
        for name in DEPTHS
    }
