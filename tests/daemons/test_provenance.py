import re

from daemons.provenance import command_line
from tests.daemons.plates import clone, reads_of
from tests.daemons.rig import end_run, fastq_text, status_of, watch

HAC, SUP = (f"dna_r10.4.1_e8.2_400bps_{kind}@v5.0.0" for kind in ("hac", "sup"))


def test_a_second_basecalling_model_gives_a_warning_also_after_resuming(tmp_path, run, out):
    def basecall(number, seed, model):
        text = fastq_text(reads_of(clone(1).expected, seed), tmp_path).decode()
        (run / "fastq_pass").mkdir(parents=True, exist_ok=True)
        tagged = re.sub(" runid=", f" basecall_model_version_id={model} runid=", text)
        (run / "fastq_pass" / f"reads_{number}.fastq").write_text(tagged)
        end_run(run)
        watch(run, out)
        return status_of(out)

    basecall(0, seed=1, model=HAC)
    same_reads_again = basecall(1, seed=1, model=SUP)
    assert same_reads_again["provenance"]["basecall_models"] == [HAC]
    assert not same_reads_again["warnings"]
    assert f"basecalled with {HAC}, were assembled" in (out / "report.html").read_text()
    (warning,) = basecall(2, seed=2, model=SUP)["warnings"]
    assert f"2 basecalling models ({HAC}, {SUP})" in warning


def test_the_command_line_can_be_pasted_and_gives_no_secret_away():
    words = ["watch", "my run", "--on-enough", "notify --token 123", "--mqtt=me@host", "-o", "x"]
    assert command_line(words) == "streamasm watch 'my run' --on-enough ... --mqtt=... -o x"


def test_a_long_list_of_files_keeps_the_options_at_its_end():
    line = command_line(["assemble", *(f"{n}.fastq" for n in range(5000)), "-o", "x"])
    assert len(line) <= 1000 and line.endswith("4999.fastq -o x")
