"""What a report says of itself: who issues it, for whom, and under which number."""

import datetime
import logging
from dataclasses import dataclass

from core.io.document import Fields
from core.results.model import DecisionRecord
from postprocess.discretion import WITHHELD, Discretion
from postprocess.job.model import Header, Job
from postprocess.job.sources import job_logo
from postprocess.output.wording import Wording

log = logging.getLogger("aerolobe")

# Longer remarks would push the signature off the first page, and get a section.
_LONGEST_REMARKS, _MOST_REMARK_LINES = 300, 3


@dataclass(frozen=True)
class ReportHeader:
    stated: Header
    logo: bytes | None = None
    licence_number: str = ""

    @property
    def has_long_remarks(self) -> bool:
        remarks = self.stated.remarks
        return len(remarks) > _LONGEST_REMARKS or len(remarks.splitlines()) > _MOST_REMARK_LINES

    def fields(self, site: str, measured: str, decision: DecisionRecord | None, words: Wording) -> Fields:
        """What is not stated is left out."""
        stated = self.stated
        items = {
            "laboratory": stated.laboratory,
            "customer": stated.customer,
            "report_number": stated.report_number,
            "issue": stated.issue,
            "date": stated.date or datetime.datetime.now().astimezone().date().isoformat(),
            "licence_number": self.licence_number,
            "site": site,
            "measured": measured,
            "crew": stated.crew,
            "aircraft": stated.aircraft,
            "weather": stated.weather,
            "rule": words(f"short_rule.{decision.rule}", tolerance_db=decision.tolerance_db) if decision else "",
        }
        return Fields([(words(f"header.{key}"), text) for key, text in items.items() if text])

    def closing(self, words: Wording) -> list[Fields]:
        """The remarks, and the line to sign on."""
        remarks = words("header.see_remarks") if self.has_long_remarks else self.stated.remarks
        signed = [(words("header.authorised_by"), self.stated.authorised_by), (words("header.signature"), "")]
        return [Fields([(words("header.remarks"), remarks)])] * bool(remarks) + [Fields(signed)]

    def footer(self, title: str, words: Wording) -> str:
        number, issue = self.stated.report_number, self.stated.issue
        parts = [number and words("header.numbered", number=number), issue and words("header.issued", issue=issue)]
        return " · ".join(filter(None, [*parts, title]))


def tower_header(job: Job) -> ReportHeader:
    return ReportHeader(job.report, job_logo(job))


def station_header(job: Job, frequency_hz: float, tell: Discretion) -> ReportHeader:
    """The job's header without what names another station, and with this one's own lines as they were typed."""
    own, general, mhz = job.header_of(frequency_hz), job.report, f"{frequency_hz / 1e6:.10g}"
    # The lines that name the laboratory and its people stay, though a station may share a word with them.
    texts = {
        "customer": own.customer or tell(general.customer).replace(WITHHELD, ""),
        "remarks": "\n".join(filter(None, [*map(tell, general.remarks.splitlines()), own.remarks])),
        "weather": tell(general.weather),
    }
    if any(WITHHELD in each for each in texts.values()):
        log.warning(
            "The report on %s MHz leaves out a line of the header or the remarks that names another station.", mhz
        )
    # A tower's reports need a number each.
    number = f"{general.report_number}/{mhz}" if general.report_number and tell.others_hz else general.report_number
    stated = general.model_copy(update=texts | {"report_number": own.report_number or number})
    return ReportHeader(stated, job_logo(job), own.licence_number)


def measured_days(start_utc: str, end_utc: str) -> str:
    return " – ".join(dict.fromkeys((start_utc[:10], end_utc[:10])))
