"""The upload formats of oligo vendors, each as the vendor's own page describes it."""

from typing import NamedTuple

from dnacodec.errors import InputError


class Vendor(NamedTuple):
    product: str
    # The first two columns hold the name and the sequence, and any others hold `constants`.
    headings: tuple[str, ...]
    constants: tuple[str, ...]
    formats: dict[str, str]  # the format of the sheet, for each suffix that the vendor accepts
    zipped: bool  # whether the sheet must be uploaded inside a .zip
    shortest: int  # bases in an oligo
    longest: int
    source: str


VENDORS = {
    "agilent": Vendor(
        product="Agilent SurePrint oligo libraries (SureDesign)",
        headings=("SequenceName", "Sequence", "Replication"),
        constants=("1",),
        formats={".csv": "CSV", ".txt": "TSV", ".tdt": "TSV"},
        zipped=True,
        shortest=30,
        longest=230,
        source="https://earray.chem.agilent.com/suredesign/help/"
        "Permitted_formats_for_oligo_sequences_upload_files.htm",
    ),
}


def vendor_named(name: str) -> Vendor:
    if name.lower() not in VENDORS:
        raise InputError(
            f"--vendor must be {' or '.join(VENDORS)}, not {name!r}. For another vendor, leave it "
            "out: a .xlsx, .csv or .tsv sheet then has the columns Name and Sequence."
        )
    return VENDORS[name.lower()]
