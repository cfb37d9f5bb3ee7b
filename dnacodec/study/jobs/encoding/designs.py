"""Jobs that run `dnacodec design` for a payload and a channel, and encode it as advised."""

import json
from collections.abc import Iterator
from dataclasses import dataclass

from dnacodec.errors import InputError
from dnacodec.ordering.vendors import vendor_named
from dnacodec.study.advice.request import LIMITS, Range
from dnacodec.study.config import suggestion
from dnacodec.study.jobs.channels import Channel, named_channel
from dnacodec.study.jobs.encoding.payloads import Payload, named_payload
from dnacodec.study.jobs.encoding.pools import encode_settings
from dnacodec.study.jobs.naming import safe_name
from dnacodec.study.jobs.project import Project

_FROM_ENCODE = ("primers", "max_homopolymer", "gc", "gc_window", "avoid")


@dataclass
class DesignJob:
    name: str
    label: str
    payload: Payload
    channel: Channel
    settings: str  # JSON: keywords of `dnacodec.design`


def design_jobs(project: Project) -> Iterator[DesignJob]:
    """Yield a job for each entry of `design`, with the other sections' settings that apply."""
    for name, wanted in project.section("design").items():
        with project.at(f"design.{name}"):
            for section, key in [("payloads", name), ("channels", wanted["channel"])]:
                if key not in (known := list(project.section(section))):
                    raise InputError(f"{key!r} is not in {section}. {suggestion(key, known)}")
            for key in LIMITS.keys() & wanted.keys():
                Range.parse(wanted[key], key, LIMITS[key], LIMITS[key])
        payload = named_payload(project, name)
        channel = named_channel(project, wanted["channel"], {})
        settings = {
            key: value for key, value in encode_settings(project).items() if key in _FROM_ENCODE
        }
        with project.at(f"design.{name}"):
            if payload.separate:
                raise InputError(
                    "advice is for one pool, and `encode.separate` gives this payload several. "
                    "Run `dnacodec design` on its largest path, and put the result under `encode`."
                )
        settings |= payload.options
        if vendor := project.section("encode").get("vendor"):
            with project.at("encode"):
                settings["longest_oligo"] = vendor_named(vendor).longest
        settings |= {
            key: value for key, value in project.section("decode").items() if key == "effort"
        }
        settings |= {key: value for key, value in channel.settings.items() if key != "coverage"}
        settings |= {key: value for key, value in wanted.items() if key != "channel"}
        yield DesignJob(
            safe_name(name), name, payload, channel, json.dumps(settings, sort_keys=True)
        )
