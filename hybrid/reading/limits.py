"""How much is read: well above real use, and below what would exhaust a machine."""

from hybrid.errors import HybridError

MOST_BYTES = 2 * 10**9
MOST_ROWS = 20_000_000
MOST_WORKBOOK_CELLS = 50_000_000
MOST_REGIONS = 50_000
MOST_SERIES = 500_000
LARGEST_COUNT = 1e12


def refuse_above(limit: int, amount: int, unit: str, label: str) -> None:
    if amount > limit:
        raise HybridError(
            f"{label} is too large: the limit is {limit:,} {unit}. "
            "Split it, or keep only the rows and columns that you need."
        )
