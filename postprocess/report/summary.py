"""The report's first page: summary, conclusions and limits."""

from core.document import Block, Bullets, Heading, Paragraph, Tone
from postprocess.conclusions import conclusions, cut_name, limits
from postprocess.results import Results, Verdict
from postprocess.wording import Wording

VERDICT_TONES: dict[Verdict, Tone] = {
    "complies": "good",
    "exceeds": "bad",
    "inconclusive": "doubtful",
    "not measured": "muted",
}


def summary_section(results: Results, words: Wording) -> list[Block]:
    first, last = results.start_utc[:10], results.end_utc[:10]
    channels = [words("channel", frequency_mhz=each_hz / 1e6) for each_hz in results.frequencies_hz]
    measured = words(
        "summary.measured",
        when=words("one_day" if first == last else "several_days", first=first, last=last),
        channels=words.listed(channels),
        used=results.samples["used"],
        total=results.samples["total"],
    )
    blocks: list[Block] = [Heading(words("heading.summary")), Paragraph(measured)]
    if results.horizontal:
        blocks.append(Heading(words("heading.conclusions")))
    for pattern in results.horizontal:
        if pattern.verdict:
            banner = words(f"banner.{pattern.verdict}", cut=cut_name(pattern, words))
            blocks.append(Paragraph(banner, VERDICT_TONES[pattern.verdict]))
        blocks.append(Bullets(conclusions(pattern, words)))
    if sentences := limits(results, words):
        blocks += [Heading(words("heading.limits")), Bullets(sentences)]
    return blocks
