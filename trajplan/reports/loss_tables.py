"""The tables of where a program loses time."""

from trajplan.reports.blocks import Table
from trajplan.reports.listing import Quote
from trajplan.reports.losses import LEAST_LOSS, Losses

LONGEST_QUOTE = 80
LINES_NAMED = 3
NOTICEABLE = 5e-4  # of the cycle; a smaller loss would read 0.0%, and is not worth a change
# Whether rapids, title, rows at most, and what the loss is measured against.
LOSS_TABLES = (
    (False, "Lines that lose most time", 10, "its programmed feed, or at top speed if it has none"),
    (True, "Rapids that lose most time", 4, "the machine's top speed"),
)
NONE_NOTICEABLE = (
    "No cause loses as much as {:.2%} of the cycle. Only {} would make these moves much quicker."
)


def loss_tables(losses: Losses, duration: float, quote: Quote | None, held_back: str) -> list[Table]:
    """`held_back` says what slows the motion where it is near no limit."""
    found = [losses.worst(rapids, count, held_back) for rapids, _, count, _ in LOSS_TABLES]
    numbers = [loss.lines[0] for worst, _ in found for loss in worst]
    texts = quote(numbers) if quote and numbers else {}
    quoted = ["text of the worst"] if texts else []
    header = ["cause", "worst lines", *quoted, "places", "lost (s)", "of the cycle"]
    tables = []
    for (rapids, title, _, ideal), (worst, total) in zip(LOSS_TABLES, found, strict=True):
        if not worst:
            continue
        shown = [loss for loss in worst if loss.lost >= NOTICEABLE * duration]
        rows = [
            [
                loss.cause,
                ", ".join(map(str, loss.lines[:LINES_NAMED])) + ", …" * (len(loss.lines) > LINES_NAMED),
                *(texts.get(loss.lines[0], "").strip()[:LONGEST_QUOTE] for _ in quoted),
                f"{loss.places:,}",
                f"{loss.lost:,.3f}",
                f"{loss.lost / duration:.1%}",
            ]
            for loss in shown
        ] or [[NONE_NOTICEABLE.format(NOTICEABLE, "faster axes" if rapids else "higher feeds")]]
        caption = (
            f"Against running each line at {ideal}. Lines that lose time for the same reason share a row. "
            f"{_balance(total, sum(loss.lost for loss in worst), duration)}"
        )
        lines = [loss.lines[0] for loss in shown]
        tables.append(Table(title, caption, header, rows, range(2 + len(quoted)), lines=lines))
    return tables


def _balance(total: float, of_the_worst: float, duration: float) -> str:
    if total >= of_the_worst - LEAST_LOSS:
        return f"All causes together lose {total:,.2f} s, {total / duration:.1%} of the cycle."
    lost = f"{total:,.2f} s" if total > 0 else "nothing"
    return f"Rounded corners also gain time, by shortening the way. On balance, the lines lose {lost}."
