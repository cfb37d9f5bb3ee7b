"""Jobs that write a payload's order sheet, and the report to check before paying.

An order is encoded apart from the pool that is simulated, so a change of sheet or vendor reruns
no simulation. Encoding is deterministic, so both have the same strands.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from dnacodec.ordering.order_file import OrderFile
from dnacodec.ordering.vendors import vendor_named
from dnacodec.study.jobs.encoding.payloads import Payload, named_payload
from dnacodec.study.jobs.encoding.pools import pool_job
from dnacodec.study.jobs.project import Project
from dnacodec.study.paths import DESIGN


@dataclass
class OrderJob:
    name: str
    payload: Payload
    design: str  # the folder of the design job whose advice it follows, if any
    settings: str  # JSON, for `dnacodec step order`


def wants_orders(project: Project) -> bool:
    return any(map(project.section("encode").get, ("sheet", "vendor", "report")))


def order_jobs(project: Project) -> Iterator[OrderJob]:
    """Yield a job for each payload, if the `encode` section asks for a sheet or a report."""
    if not wants_orders(project):
        return
    encode = project.section("encode")
    with project.at("encode"):
        vendor = encode.get("vendor")
        usual = "zip" if vendor and vendor_named(vendor).zipped else "xlsx"
        sheet = f"order.{encode.get('sheet', usual)}"
        OrderFile(Path(sheet), vendor=vendor)  # refuses a format that the vendor does not take
    for name in project.section("payloads"):
        payload = named_payload(project, name)
        design = DESIGN.format(design=payload.name) * (name in project.section("design"))
        settings = {
            "encode": pool_job(project, payload, {}).settings | payload.options,
            "design": design,
            "sheet": sheet,
            "vendor": vendor,
            "report": encode.get("report", True),
        }
        yield OrderJob(payload.name, payload, design, json.dumps(settings, sort_keys=True))
