"""The pages of the manual, and the examples in them."""
import re

from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def code_blocks(text):
    """Pairs of a block's info string, such as "lua policy.lua", and its body."""
    return re.findall(r"^```(.+)\n((?:.*\n)*?)```", text, re.M)
